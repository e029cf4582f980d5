// The warning for a scenario that allocates a layout with a variable binding, but gives no count.

import { quote } from "../../../base/text/suggest.ts";
import { plural } from "../../../base/text/words.ts";
import { unitOfLimit } from "../../../engine/findings/phrases.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Finding } from "../../../model/format/result.ts";
import type { Scenario, Step } from "../../../model/scenario/types.ts";
import { labelledSteps, variableBinding } from "../../../model/scenario/walk.ts";

const ADVICE_FOR_FRAMES = "A frames step has no variableCount. Give it a layout whose binding " +
  "has a fixed count, or use allocate or churn.";

/** Returns one finding for each pool and layout. A probe leaves the count out on purpose. */
export function missingCountFindings(scenario: Scenario): Finding[] {
  const bindings = new Map(scenario.layouts.flatMap((layout) => {
    const binding = variableBinding(layout);
    return binding?.count ? [[layout.name, binding]] : [];
  }));
  if (bindings.size === 0) return [];
  const probes = new Set(scenario.pools.filter(({ probe }) => probe).map(({ name }) => name));
  const findings = new Map<string, Finding>();
  for (const { step, label } of labelledSteps(scenario)) {
    for (const { pool, layout } of requestsWithoutCount(step)) {
      const binding = bindings.get(layout);
      if (binding === undefined || probes.has(pool)) continue;
      findings.getOrInsertComputed(JSON.stringify([pool, layout]), () =>
        makeFinding(
          "missing-variable-count",
          `Step ${label} allocates layout ${quote(layout)} without a variable count, so binding ` +
            `${binding.binding} gets none of its ` +
            `${plural(binding.count, unitOfLimit(binding.type))}, and the results leave them out.`,
          { pool, ...step.op === "frames" && { advice: ADVICE_FOR_FRAMES } },
        ));
    }
  }
  return [...findings.values()];
}

function requestsWithoutCount(step: Step): { pool: string; layout: string }[] {
  // A step that came from a capture repeats the program's own call, so its author forgot nothing.
  if (step.op === "allocate" && step.call === undefined) {
    return step.sets.filter(({ variableCount }) => variableCount === undefined)
      .map(({ layout }) => ({ pool: step.pool, layout }));
  }
  if (step.op === "churn" && step.variableCount === undefined) {
    return step.layouts.map(({ layout }) => ({ pool: step.pool, layout }));
  }
  if (step.op !== "frames") return [];
  // All of a step's allocators get the same requests, so one finding is enough.
  return step.sets.map(({ layout }) => ({ pool: step.pool ?? step.allocators[0]!, layout }));
}
