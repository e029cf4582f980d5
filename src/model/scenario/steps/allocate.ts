import { number } from "../../../base/text/words.ts";
import { flag, integer, name, oneOrMore, resultCode, strict } from "../file/fields.ts";
import { MAX_BATCH, MAX_KEPT_SETS } from "../limits.ts";
import { invalid, report } from "../problem.ts";
import { codeName, parseCode } from "../result_codes.ts";
import { checkRequest } from "../rules/requests.ts";
import type { AllocateStep } from "../types.ts";
import { captureKeys, fromCapture, oneOrList, setsPerCall, stepKind } from "./kind.ts";

const EMPTY_ALLOCATION = "VkDescriptorSetAllocateInfo-descriptorSetCount-arraylength";
const COUNTS_PER_CALL =
  "VkDescriptorSetVariableDescriptorCountAllocateInfo-descriptorSetCount-03045";

export const allocate = stepKind({
  schema: strict({
    pool: name,
    layout: name.optional(),
    layouts: oneOrMore(name).optional().describe("Allocate sets of several layouts in one call."),
    count: integer().optional().describe("The total number of sets."),
    batch: setsPerCall,
    variableCount: oneOrMore(integer()).optional(),
    as: oneOrMore(name).optional().describe(
      "The group that the sets join, or one for each layout.",
    ),
    untilFailure: flag.default(false),
    failedWith: resultCode.optional().describe(
      "The error code with which the call failed in the capture. Its sets are not kept.",
    ),
    ...fromCapture,
  }),

  resolve(step, { own }, path): AllocateStep {
    if ((step.layout === undefined) === (step.layouts === undefined)) {
      report(path, 'allocate needs "layout", or "layouts" for one call of mixed layouts; give one');
    }
    const named = step.layouts ?? (step.layout === undefined ? [] : [step.layout]);
    const counts = step.variableCount ?? [];
    // As in Vulkan, each set in a call may have its own count, even if the sets share a layout.
    const hasCountPerSet = counts.length > 1 && counts.length === step.batch;
    const layouts = hasCountPerSet && named.length === 1 ? counts.map(() => named[0]!) : named;
    const setsInList = Math.max(1, layouts.length);
    if (counts.length > 1 && counts.length !== layouts.length) {
      const at = [...path, "variableCount"];
      const cause = `${counts.length} variable counts do not match ${layouts.length} layouts`;
      const remedy = 'give one count, or one for each entry of "layouts"';
      if (hasCountPerSet) report(at, `${cause}; ${remedy}`);
      else invalid(at, cause, COUNTS_PER_CALL, remedy);
    }
    const groups = step.as ?? [];
    if (groups.length > 1 && groups.length !== layouts.length) {
      report([...path, "as"], 'expected one group, or one for each entry of "layouts"');
    }
    if (step.untilFailure && step.count === undefined) {
      report(path, 'untilFailure needs "count" as a cap, because some drivers never fail');
    }
    if (step.failedWith !== undefined && (step.as ?? step.count) !== undefined) {
      report(
        [...path, "failedWith"],
        'failedWith describes a single call that allocated no sets; remove "as" and "count"',
      );
    }
    return {
      op: "allocate",
      pool: own(step.pool),
      sets: layouts.map((layout, index) => ({
        layout: own(layout),
        variableCount: counts[index] ?? counts[0],
      })),
      // A batch alone means one call of that many sets.
      count: step.count ?? step.batch ?? setsInList,
      batch: step.batch ?? setsInList,
      as: groups.map(own),
      untilFailure: step.untilFailure,
      ...captureKeys(step),
      ...step.failedWith && { failedWith: parseCode(step.failedWith) },
    };
  },

  check(step, state, path): void {
    const pool = state.livePool(step.pool, [...path, "pool"]);
    // An omitted count defaults to the batch, so if both are 0, report only the batch.
    if (step.batch === 0) {
      invalid([...path, "batch"], "batch is 0", EMPTY_ALLOCATION, "use 1 or more");
    } else if (step.count === 0) {
      report([...path, "count"], "count is 0, so the step would make no call; use 1 or more");
    }
    if (step.batch > MAX_BATCH) report(path, `the limit is ${number(MAX_BATCH)} sets in a call`);
    if (step.as.length > 0 && !step.untilFailure && step.count > MAX_KEPT_SETS) {
      const limit = `the limit is ${number(MAX_KEPT_SETS)} live sets in groups`;
      report([...path, "count"], `${limit}; leave out "as" if they are never freed one by one`);
    }
    step.sets.forEach(({ layout, variableCount }, index) => {
      const at = [...path, ...step.sets.length > 1 ? ["layouts", index] : ["layout"]];
      const found = state.layout(layout, at);
      checkRequest(pool, found, at, variableCount, [...path, "variableCount"]);
    });
    for (const group of step.as) state.addToGroup(group, pool);
  },

  toFile({ pool, sets, count, batch, as, untilFailure, failedWith, call, frame }): unknown {
    const layouts = sets.map(({ layout }) => layout);
    const counted = sets.some(({ variableCount }) => variableCount !== undefined);
    const implied = count === sets.length && batch === sets.length && !untilFailure;
    return {
      pool,
      [layouts.length > 1 ? "layouts" : "layout"]: oneOrList(layouts),
      count: implied || failedWith ? undefined : count,
      batch: batch === sets.length ? undefined : batch,
      variableCount: counted
        ? oneOrList(sets.map(({ variableCount }) => variableCount ?? 0))
        : undefined,
      as: oneOrList(as),
      untilFailure: untilFailure || undefined,
      failedWith: failedWith && codeName(failedWith),
      call,
      frame,
    };
  },
});
