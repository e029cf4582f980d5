import { quote } from "../../../base/text/suggest.ts";
import { number } from "../../../base/text/words.ts";
import { decimal, entries, integer, name, oneOrMore, strict } from "../file/fields.ts";
import { MAX_KEPT_SETS } from "../limits.ts";
import { reject, report } from "../problem.ts";
import { checkRequest } from "../rules/requests.ts";
import type { FramesStep, PoolSpec } from "../types.ts";
import { oneOrList, range, stepKind } from "./kind.ts";

export const frames = stepKind({
  schema: strict({
    allocator: oneOrMore(name).optional(),
    pool: name.optional().describe("A plain pool to use instead of an allocator."),
    count: integer(1).describe("The number of frames."),
    inFlight: integer(1, 1024).default(2),
    sets: entries(name, range(0)).default([]).describe("Sets per frame, by layout."),
    longLived: entries(name, strict({ sets: range(0), life: range(1) })).default([])
      .describe("New sets per frame that are used for `life` frames, by layout."),
    spikes: strict({ every: integer(1), factor: decimal(1, 1000) }).optional(),
  }),

  resolve(step, names, path): FramesStep {
    if ((step.allocator === undefined) === (step.pool === undefined)) {
      reject(path, 'frames needs "allocator", or "pool" for a plain pool; give one');
    }
    const oneFrame = { min: 1, max: 1 };
    const sets = [
      ...step.sets.map(([layout, perFrame]) => ({ layout, perFrame, life: oneFrame })),
      ...step.longLived.map(([layout, { sets, life }]) => ({ layout, perFrame: sets, life })),
    ];
    if (sets.length === 0) report(path, 'frames needs "sets" or "longLived"');
    return {
      op: "frames",
      allocators: [...new Set(step.allocator?.flatMap(names.allocators))],
      count: step.count,
      inFlight: step.inFlight,
      sets: sets.map((entry) => ({ ...entry, layout: names.own(entry.layout) })),
      spikes: step.spikes,
      ...step.pool !== undefined && { pool: names.own(step.pool) },
    };
  },

  check(step, state, path): void {
    if (state.inRepeat) report(path, "frames cannot be repeated; raise its count instead");
    const longLived = step.sets.some(({ life }) => life.max > 1);
    const checkSets = (pool: PoolSpec): void => {
      for (const { layout, life } of step.sets) {
        const at = [...path, life.max > 1 ? "longLived" : "sets", layout];
        checkRequest(pool, state.layout(layout, at), at);
      }
    };
    if (step.pool !== undefined) checkSets(state.livePool(step.pool, [...path, "pool"]));
    for (const name of step.allocators) {
      const { strategy, pool } = state.allocator(name, [...path, "allocator"]);
      if (longLived && (strategy === "ring" || strategy === "per-frame")) {
        report(
          [...path, "longLived"],
          `allocator ${
            quote(name)
          } cannot allocate long-lived sets: ${strategy} resets whole pools ` +
            "as frames retire; use overflow, grow or buckets",
        );
      }
      checkSets(pool);
    }
    const live = step.sets.reduce(
      (sum, { perFrame, life }) =>
        sum + perFrame.max * Math.min(step.count, life.max + step.inFlight),
      0,
    );
    if (live * (step.spikes?.factor ?? 1) > MAX_KEPT_SETS) {
      report(path, `the limit is ${number(MAX_KEPT_SETS)} live sets; allocate fewer per frame`);
    }
  },

  toFile({ allocators, pool, count, inFlight, sets, spikes }): unknown {
    const { brief = [], long = [] } = Object.groupBy(
      sets,
      ({ life }) => life.max > 1 ? "long" : "brief",
    );
    return {
      allocator: oneOrList(allocators),
      pool,
      count,
      inFlight,
      sets: Object.fromEntries(brief.map(({ layout, perFrame }) => [layout, perFrame])),
      longLived: Object.fromEntries(
        long.map(({ layout, perFrame, life }) => [layout, { sets: perFrame, life }]),
      ),
      spikes,
    };
  },
});
