import { decimal, integer, name, oneOrMore, strict, word } from "../file/fields.ts";
import { invalid, report } from "../problem.ts";
import { type FreeStep, ORDERS } from "../types.ts";
import { captureKeys, fromCapture, oneOrList, setsPerCall, stepKind } from "./kind.ts";

export const free = stepKind({
  schema: strict({
    sets: oneOrMore(name),
    pick: word("pick", ["all", "every-other", ...ORDERS]).default("all"),
    count: integer().optional(),
    share: decimal(0, 1).optional(),
    batch: setsPerCall,
    ...fromCapture,
  }),

  resolve(step, { own }, path): FreeStep {
    const amounts = [step.count, step.share].filter((amount) => amount !== undefined).length;
    const takesAmount = step.pick !== "all" && step.pick !== "every-other";
    if (takesAmount && amounts !== 1) {
      report([...path, "pick"], `pick: ${step.pick} needs "count" or "share"; give one`);
    }
    if (!takesAmount && amounts > 0) {
      report(path, '"count" and "share" need pick: oldest, newest or random; add one of those');
    }
    const { pick, count, share, batch = 1 } = step;
    return {
      op: "free",
      sets: step.sets.map(own),
      pick,
      count,
      share,
      batch,
      ...captureKeys(step),
    };
  },

  check(step, state, path): void {
    if (step.batch === 0) {
      const vuid = "vkFreeDescriptorSets-descriptorSetCount-arraylength";
      invalid([...path, "batch"], "batch is 0", vuid, "use 1 or more");
    }
    step.sets.forEach((group, index) => state.checkFreeable(group, [...path, "sets", index]));
  },

  toFile: ({ sets, pick, count, share, batch, call, frame }) => ({
    sets: oneOrList(sets),
    pick: pick === "all" ? undefined : pick,
    count,
    share,
    batch: batch === 1 ? undefined : batch,
    call,
    frame,
  }),
});
