import { basename } from "node:path";
import { PendingFile } from "../../base/system/files.ts";
import { InputError } from "../../base/text/errors.ts";
import { bytes } from "../../base/text/words.ts";
import { layoutToFile, poolToFile } from "../../model/scenario/file/to_file.ts";
import { MAX_JSON_BYTES } from "../../model/scenario/limits.ts";
import { stepToFile } from "../../model/scenario/steps/kinds.ts";
import type { Step } from "../../model/scenario/types.ts";
import { readCapture } from "./read.ts";
import { StepRecorder } from "./step_recorder.ts";

/** The first words of every imported scenario's description. */
export const IMPORTED_FROM = "Imported from";

/**
 * The minimum bytes in a step's line apart from its names, and the bytes of punctuation around each
 * name.
 */
const [STEP_BYTES, NAME_BYTES] = [38, 3];

/** A summary of an import. */
export interface Imported {
  counts: { layouts: number; pools: number; calls: number };
  warnings: string[];
}

/**
 * Writes the capture's pool calls to `out` as a JSON scenario, one entry to a line. The capture is
 * read twice, because objects get their debug names after they are created, and so that an
 * oversized capture is rejected before anything is written. Yields the bytes read so far in both
 * passes together.
 */
export function* importCapture(file: string, out: string): Generator<number, Imported> {
  const tooLarge = (): InputError =>
    new InputError(
      `${file}: as a scenario, this capture would exceed the limit of ${bytes(MAX_JSON_BYTES)}. ` +
        `Use the capture directly: "poolscope check ${file}" or "poolscope run ${file}"`,
    );
  let [calls, minimumBytes] = [0, 0];
  const measure = new StepRecorder((step) => {
    calls++;
    if ((minimumBytes += minimumLength(step)) > MAX_JSON_BYTES) throw tooLarge();
  });
  const { scenario, allLayouts, warnings, notes } = yield* readCapture(file, measure.handleCall);
  const { name, partial, lastFrame, pools } = scenario;
  const { names } = scenario.capture!;
  const description = `${IMPORTED_FROM} ${basename(file)}${
    partial ? `, which was ${partial.replace("-", " ")}` : ""
  }.`;
  const entries = <T extends { name: string }>(items: T[], toFile: (item: T) => unknown): string =>
    items.map((item) => `\n    ${JSON.stringify(item.name)}: ${JSON.stringify(toFile(item))}`).join(
      ",",
    );

  using output = new PendingFile(out);
  output.write(JSON.stringify({ name, description, partial, lastFrame }, null, 2).slice(0, -2));
  output.write(`,\n  "layouts": {${entries(allLayouts, layoutToFile)}\n  }`);
  output.write(`,\n  "pools": {${entries(pools, poolToFile)}\n  },\n  "steps": [`);
  let separator = "";
  const write = new StepRecorder((step) => {
    output.write(`${separator}\n    ${JSON.stringify(stepToFile(step))}`);
    separator = ",";
    if (output.length > MAX_JSON_BYTES) throw tooLarge();
  });
  const { size } = Deno.statSync(file);
  for (const read of readCapture(file, write.handleCall, { names })) yield size + read;
  output.write("\n  ]\n}\n");
  output.commit();
  for (const { site, kind, cause } of notes.invalidCalls.values()) {
    const consequence = kind === "call" ? "skipped" : "which check and run will reject";
    warnings.push(`call ${site.captureCall}: invalid usage, ${consequence}: ${cause}`);
  }
  if (measure.hasFailure && measure.threads.size > 1) {
    warnings.push(
      "a scenario cannot represent the program's threads. Check the capture itself to see whether it " +
        "recovers from its allocation failures",
    );
  }
  if (partial === "trimmed") {
    warnings.push("the capture is trimmed, so it is only part of the program's history");
  }
  if (measure.submits > 1 && (lastFrame ?? 1) <= 1) {
    warnings.push(
      "the program presents no frames, and a scenario cannot represent its queue submits. " +
        "Check the capture itself for leaks, before you shrink a pool",
    );
  }
  return { counts: { layouts: allLayouts.length, pools: pools.length, calls }, warnings };
}

/**
 * A close lower bound on the length of a step's line, which is much faster than formatting the
 * line.
 */
function minimumLength(step: Step): number {
  const names = step.op === "allocate"
    ? ["layout", step.pool, ...step.sets.map(({ layout }) => layout), ...step.as]
    : step.op === "free"
    ? step.sets
    : [];
  return names.reduce((sum, name) => sum + name.length + NAME_BYTES, STEP_BYTES);
}
