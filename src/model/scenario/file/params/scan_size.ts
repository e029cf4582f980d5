// The limits on a scan. They are checked before its combinations are built.

import type { Mapping } from "../../../../base/parsing/document.ts";
import type { Problem } from "../../../../base/parsing/validate.ts";
import { number, plural } from "../../../../base/text/words.ts";
import { MAX_RUNS, MAX_SCAN_VALUES, MAX_U32 } from "../../limits.ts";
import type { Setting } from "./declarations.ts";

export function scanSizeProblem(
  file: Mapping,
  declared: ReadonlyMap<string, readonly Setting[]>,
  { seed, seeds }: { seed: number; seeds: number },
): Problem | undefined {
  const combinations = declared.values().reduce((product, { length }) => product * length, 1);
  if (combinations * seeds > MAX_RUNS) {
    const factors = [
      ...declared.entries().map(([name, { length }]) => `${plural(length, "value")} of ${name}`),
      plural(seeds, "seed"),
    ];
    const message = `the scan has ${number(combinations * seeds)} runs (${factors.join(" x ")}), ` +
      `and the limit is ${number(MAX_RUNS)}; use fewer values or seeds`;
    return { path: [declared.size > 0 ? "params" : "seeds"], message, atKey: true };
  }
  if (seed + seeds - 1 > MAX_U32) {
    const message = `${plural(seeds, "seed")} from ${seed} would pass the largest seed, ` +
      `${MAX_U32} (32 bits); start from a lower seed`;
    return { path: ["seeds" in file ? "seeds" : "seed"], message };
  }
  if (combinations > 1 && combinations * sizeOf({ ...file, params: null }) > MAX_SCAN_VALUES) {
    const message = `${number(combinations)} combinations of a file of this size exceed the ` +
      `limit of ${number(MAX_SCAN_VALUES)} values; use fewer combinations, or a repeat step`;
    return { path: ["params"], message, atKey: true };
  }
}

function sizeOf(value: unknown): number {
  if (typeof value !== "object" || value === null) return 1;
  return Object.values(value).reduce((sum: number, item) => sum + sizeOf(item), 1);
}
