import { basename, extname } from "node:path";
import { detectEncoding } from "../../base/system/encoding.ts";
import { withFileErrors } from "../../base/system/files.ts";
import { InputError } from "../../base/text/errors.ts";
import type { ProgramCall, Sink } from "../../model/calls/call.ts";
import type { InvalidCall, ReadingNotes } from "../../model/calls/reading_notes.ts";
import { freedLater } from "../../model/calls/snapshot.ts";
import { Tracker } from "../../model/calls/tracker.ts";
import { describeSite } from "../../model/format/sites.ts";
import type { Layout, Scenario } from "../../model/scenario/types.ts";
import { readGfxr } from "./gfxr/read.ts";
import { readJson } from "./json/read.ts";
import { startsLikeCapture } from "./json/records.ts";
import type { Reader } from "./reading.ts";

/** What is known of a capture once it has been read to its end. */
export interface Capture {
  /** It has the pools and the layouts that were asked for, and no steps. */
  scenario: Scenario;
  /** Those layouts, and the ones that nothing was allocated with. */
  allLayouts: Layout[];
  notes: ReadingNotes;
  warnings: string[];
}

export interface ReadOptions {
  /** The names from an earlier reading, which then hold from the first call on. */
  names?: Map<string, string>;
  /** Reads a .gfxr file in the place of `readGfxr`. */
  readBinary?: Reader;
}

/** The capture is sound, but there is nothing in it to check. */
export class NoPools extends InputError {}

function headOf(file: string): Uint8Array {
  return withFileErrors(`read ${file}`, () => {
    using input = Deno.openSync(file);
    const head = new Uint8Array(256);
    return head.subarray(0, input.readSync(head) ?? 0);
  });
}

function isBinary(file: string): boolean {
  return new TextDecoder().decode(headOf(file).subarray(0, 4)) === "GFXR" ||
    /\.gfx[ra]$/i.test(file);
}

/** Tells a capture from a scenario by its first bytes, or else by its name. */
export function isCapture(file: string): boolean {
  // Looking at the start of a pipe would use it up.
  if (!withFileErrors(`read ${file}`, () => Deno.statSync(file)).isFile) return false;
  if (isBinary(file) || /\.jsonl$/i.test(file)) return true;
  const head = headOf(file);
  return startsLikeCapture(new TextDecoder(detectEncoding(file, head)).decode(head));
}

/** Streams a capture's pool calls into `sink`. It yields now and then how many bytes it has read. */
export function* readCapture(
  file: string,
  sink: Sink<ProgramCall>,
  options: ReadOptions = {},
): Generator<number, Capture> {
  if (/\.gfxa$/i.test(file)) {
    throw new InputError(
      `${file}: this is the asset file of a capture; give the .gfxr file beside it`,
    );
  }
  const read = isBinary(file) ? readGfxr : readJson;
  const tracker = new Tracker(sink, {
    names: options.names,
    freedLater: () => freedLater((sink) => void [...read(file, sink)]),
  });
  const cutAt = yield* (read === readGfxr ? options.readBinary ?? read : read)(file, tracker.take);
  const { notes } = tracker;
  if (tracker.pools.all.length === 0) {
    const [invalid] = notes.invalidCalls.values();
    throw invalid
      ? invalidCapture(file, invalid)
      : new NoPools(`${file}: ${whyNoPools(notes, cutAt)}`);
  }
  const warnings = notes.warningTexts();
  if (cutAt) {
    warnings.push(`the capture is cut off (truncated) at ${cutAt}; it was read up to there`);
  }
  const name = basename(file, extname(file)) || "capture";
  const scenario = tracker.scenario(name, file, cutAt !== undefined);
  return { scenario, allLayouts: tracker.layouts.all, notes, warnings };
}

export function invalidCapture(file: string, { site, cause }: InvalidCall): InputError {
  return new InputError(`${file}: invalid usage at ${describeSite(site)}: ${cause}`);
}

function whyNoPools(
  { warnings, isTrimmed, hasDoubt }: ReadingNotes,
  cutAt: string | undefined,
): string {
  if (hasDoubt) return `no descriptor pool could be read: ${[...warnings.keys()][0]}`;
  if (isTrimmed && warnings.size > 0) {
    return "its descriptor pools were created before this file begins, so their sizes are not " +
      "known; give the whole capture, or the .gfxr file that this was converted from";
  }
  return cutAt
    ? `the capture has no descriptor pools before it is cut off at ${cutAt}`
    : "the capture has no descriptor pools; the program may use push descriptors or descriptor buffers";
}
