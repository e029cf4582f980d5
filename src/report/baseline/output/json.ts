// A comparison with a baseline, for scripts. docs/baselines.md describes the format.

import { BASELINE_FORMAT, BASELINE_VERSION } from "../../../model/format/version.ts";
import { formatJson } from "../../json.ts";
import { type BaselineComparison, DIRECTIONS } from "../changes.ts";
import { verdict } from "./wording.ts";

export function baselineJson(comparison: BaselineComparison): string {
  const { of, outcome, pairs, warnings } = comparison;
  const changes = pairs.flatMap(({ changes }) => changes);
  const counts = DIRECTIONS.map((direction) => [
    direction,
    changes.filter((change) => change.direction === direction).length,
  ]);
  const json = {
    format: BASELINE_FORMAT,
    version: BASELINE_VERSION,
    of,
    outcome,
    summary: verdict(comparison),
    counts: Object.fromEntries(counts),
    warnings,
    pairs,
  };
  return `${formatJson(json)}\n`;
}
