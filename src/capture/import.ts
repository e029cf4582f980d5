import { basename, dirname, extname } from "node:path";
import { MAX_JSON_BYTES } from "../scenario/limits.ts";
import { InputError } from "../support/errors.ts";
import { prepareFolder } from "../support/files.ts";
import { bytes, number } from "../support/words.ts";
import { openCapture } from "./open.ts";
import { readCalls } from "./read.ts";
import { Translator } from "./translator.ts";
import { ScenarioWriter } from "./writer.ts";

/** Starts the description of every imported scenario. */
export const IMPORTED_FROM = "Imported from";

export interface Imported {
  counts: ScenarioWriter["counts"];
  warnings: string[];
}

/** Writes the capture's descriptor-pool calls to `out` as a scenario. */
export async function importCapture(
  file: string,
  out: string,
  signal?: AbortSignal,
): Promise<Imported> {
  prepareFolder(dirname(out));
  using writer = new ScenarioWriter(out);
  const translator = new Translator(file, writer);
  const capture = openCapture(file);
  const textWhole = await readCalls(file, capture.bytes, translator.commands, (call) => {
    signal?.throwIfAborted();
    translator.translate(call);
  });
  const whole = await capture.finish() && textWhole;
  signal?.throwIfAborted();
  if (writer.counts.pools === 0) {
    const why = whole
      ? "; the program may use push descriptors or descriptor buffers"
      : " before it is cut off";
    throw new InputError(`${file}: nothing to import: the capture has no descriptor pools${why}`);
  }
  writer.finish({
    name: basename(file, extname(file)) || "capture",
    description: `${IMPORTED_FROM} ${basename(file)}${whole ? "" : ", which was cut off"}.`,
  });
  const warnings = Array.from(
    translator.warnings,
    ([message, { count, first }]) =>
      `call ${first.index ?? `on line ${first.line}`}${
        count > 1 ? ` and ${number(count - 1)} more` : ""
      }: ${message}`,
  );
  if (!whole) warnings.push("the capture is cut off (truncated); it was imported up to the cut");
  if (Deno.statSync(out).size > MAX_JSON_BYTES) {
    warnings.push(
      `the scenario is over the ${
        bytes(MAX_JSON_BYTES)
      } that check and run read; capture fewer frames`,
    );
  }
  return { counts: writer.counts, warnings };
}
