import { basename, extname } from "node:path";
import { describeSite } from "../format/sites.ts";
import type { CallSink, InvalidCall, ReadingNotes } from "../scenario/call_sink.ts";
import type { Layout, Scenario } from "../scenario/types.ts";
import { detectEncoding } from "../system/encoding.ts";
import { withFileErrors } from "../system/files.ts";
import { InputError } from "../text/errors.ts";
import { number } from "../text/words.ts";
import type { CallHandler, Reading } from "../calls/call_handler.ts";
import { readGfxr } from "./gfxr/read.ts";
import { readJson } from "./json/read.ts";
import { startsLikeCapture } from "./json/records.ts";
import { freedLater } from "./snapshot.ts";
import { Translator } from "./translator.ts";

/** What is known of a capture once it has been read to its end. */
export interface Capture extends ReadingNotes {
  /** It has the pools and the layouts that were asked for, and no steps. */
  scenario: Scenario;
  /** Those layouts, and the ones that nothing was allocated with. */
  allLayouts: Layout[];
}

export interface ReadOptions {
  /** The names from an earlier reading, which then hold from the first call on. */
  names?: Map<string, string>;
  /** Reads a .gfxr file in the place of `readGfxr`. */
  readBinary?: typeof readGfxr;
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
  sink: CallSink,
  options: ReadOptions = {},
): Generator<number, Capture> {
  if (/\.gfxa$/i.test(file)) {
    throw new InputError(
      `${file}: this is the asset file of a capture; give the .gfxr file beside it`,
    );
  }
  const read = (handler: CallHandler, readBinary = readGfxr): Reading =>
    isBinary(file) ? readBinary(file, handler) : readJson(file, handler);
  const translator = new Translator(sink, {
    names: options.names,
    freedLater: () => freedLater(read),
  });
  const cutAt = yield* read(translator, options.readBinary);
  if (translator.pools.all.length === 0) {
    const [invalid] = translator.invalidCalls.values();
    throw invalid
      ? invalidCapture(file, invalid)
      : new NoPools(`${file}: ${whyNoPools(translator, cutAt)}`);
  }
  return captureFrom(translator, file, cutAt);
}

export function invalidCapture(file: string, { site, cause }: InvalidCall): InputError {
  return new InputError(`${file}: invalid usage at ${describeSite(site)}: ${cause}`);
}

/** What a translator has seen by the end of a history. */
export function captureFrom(translator: Translator, file: string, cutAt?: string): Capture {
  const { pools, layouts, setLists, names, trimmed, leftOut, at: { frame } } = translator;
  const warnings = Array.from(
    translator.warnings,
    ([message, { count, first }]) =>
      `call ${first}${count > 1 ? ` and ${number(count - 1)} more` : ""}: ${message}`,
  );
  if (cutAt) {
    warnings.push(`the capture is cut off (truncated) at ${cutAt}; it was read up to there`);
  }
  return {
    scenario: {
      name: basename(file, extname(file)) || "capture",
      description: "",
      seed: 1,
      layouts: [...setLists.used.keys()],
      pools: pools.all,
      allocators: [],
      steps: [],
      partial: trimmed ? "trimmed" : cutAt ? "cut-off" : undefined,
      lastFrame: frame > 1 ? frame : undefined,
      capture: { file, names },
    },
    allLayouts: layouts.all,
    warnings,
    leftOut,
    invalidCalls: [...translator.invalidCalls.values()],
  };
}

function whyNoPools({ warnings, trimmed, leftOut }: Translator, cutAt: string | undefined): string {
  if (leftOut) return `no descriptor pool could be read: ${[...warnings.keys()][0]}`;
  if (trimmed && warnings.size > 0) {
    return "its descriptor pools were created before this file begins, so their sizes are not " +
      "known; give the whole capture, or the .gfxr file that this was converted from";
  }
  return cutAt
    ? `the capture has no descriptor pools before it is cut off at ${cutAt}`
    : "the capture has no descriptor pools; the program may use push descriptors or descriptor buffers";
}
