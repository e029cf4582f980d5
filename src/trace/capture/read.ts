// The entry point for reading a capture, in either the binary or the JSON format.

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
  /** The capture's pools, and the layouts that sets were requested with. It has no steps. */
  scenario: Scenario;
  /** Every layout, including those that no allocation used. */
  allLayouts: Layout[];
  notes: ReadingNotes;
  warnings: string[];
}

export interface ReadOptions {
  /** The debug names from an earlier pass, which then apply from the first call. */
  names?: Map<string, string>;
  /** Replaces `readGfxr` as the reader of .gfxr files. */
  readBinary?: Reader;
}

/** The capture is valid, but has no descriptor pools to check. */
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

/**
 * Whether a file is a capture rather than a scenario, judged by its first bytes or its extension.
 */
export function isCapture(file: string): boolean {
  // Reading the start of a pipe would consume it.
  if (!withFileErrors(`read ${file}`, () => Deno.statSync(file)).isFile) return false;
  if (isBinary(file) || /\.jsonl$/i.test(file)) return true;
  const head = headOf(file);
  return startsLikeCapture(new TextDecoder(detectEncoding(file, head)).decode(head));
}

/** Streams a capture's pool calls into `sink`, and periodically yields the number of bytes read. */
export function* readCapture(
  file: string,
  sink: Sink<ProgramCall>,
  options: ReadOptions = {},
): Generator<number, Capture> {
  if (/\.gfxa$/i.test(file)) {
    throw new InputError(
      `${file}: this is the asset file of a capture; use the .gfxr file beside it`,
    );
  }
  const read = isBinary(file) ? readGfxr : readJson;
  const tracker = new Tracker(sink, {
    names: options.names,
    freedLater: () => freedLater((sink) => void [...read(file, sink)]),
  });
  const cutAt = yield* (read === readGfxr ? options.readBinary ?? read : read)(
    file,
    tracker.handleCall,
  );
  const { notes } = tracker;
  if (tracker.pools.all.length === 0) {
    const [invalid] = notes.invalidCalls.values();
    throw invalid
      ? invalidCapture(file, invalid)
      : new NoPools(`${file}: ${whyNoPools(notes, cutAt)}`);
  }
  const warnings = notes.warningTexts();
  if (cutAt) {
    warnings.push(`the capture is truncated at ${cutAt}; everything before that was read`);
  }
  const name = basename(file, extname(file)) || "capture";
  const scenario = tracker.scenario(name, file, cutAt !== undefined);
  return { scenario, allLayouts: tracker.layouts.all, notes, warnings };
}

/** The error for a capture that contains an invalid call. */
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
      "known; use the whole capture, or the .gfxr file that this was converted from";
  }
  return cutAt
    ? `the capture has no descriptor pools before it is truncated at ${cutAt}`
    : "the capture has no descriptor pools; the program may use push descriptors or descriptor buffers";
}
