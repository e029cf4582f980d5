import { z } from "zod";
import { decimal, entries, integer, name, oneOrMore, strict, word } from "../file/fields.ts";
import { report } from "../problem.ts";
import { checkCanFree, checkRequest } from "../rules/requests.ts";
import { type ChurnStep, ORDERS } from "../types.ts";
import { variableBinding } from "../walk.ts";
import { range, stepKind } from "./kind.ts";

export const churn = stepKind({
  schema: strict({
    pool: name,
    layouts: z.union([oneOrMore(name), entries(name, decimal(0.000001, 1e9))])
      .describe("A list of layouts, or a map from layouts to their weights."),
    count: integer().describe("The number of allocation calls."),
    occupancy: decimal(0, 10).default(0.9).describe(
      "Sets are freed to keep the pool's occupancy at or below this.",
    ),
    order: word("order", ORDERS).default("random"),
    as: name.optional(),
    variableCount: range(0).optional().describe(
      "The count for layouts with a variable binding, or a range from which each set draws it.",
    ),
  }),

  resolve(step, { own }, path): ChurnStep {
    if (step.layouts.length === 0) report([...path, "layouts"], "churn needs at least one layout");
    return {
      op: "churn",
      pool: own(step.pool),
      layouts: step.layouts.map((entry) => {
        const [layout, weight] = typeof entry === "string" ? [entry, 1] : entry;
        return { layout: own(layout), weight };
      }),
      count: step.count,
      occupancy: step.occupancy,
      order: step.order,
      as: step.as && own(step.as),
      ...step.variableCount && { variableCount: step.variableCount },
    };
  },

  check(step, state, path): void {
    const pool = state.livePool(step.pool, [...path, "pool"]);
    checkCanFree(pool, [...path, "pool"]);
    const countPath = [...path, "variableCount"];
    const layouts = step.layouts.map(({ layout: name }, index) => {
      const at = [...path, "layouts", index];
      const layout = state.layout(name, at);
      checkRequest(pool, layout, at, step.variableCount?.max, countPath);
      return layout;
    });
    const areKnown = step.layouts.every(({ layout }) => state.hasLayout(layout));
    if (step.variableCount && areKnown && !layouts.some(variableBinding)) {
      report(
        countPath,
        "variableCount has no effect, because none of the step's layouts has a variable binding; " +
          "remove it, or give a binding the flag variable_descriptor_count",
      );
    }
    if (step.as === undefined) return;
    state.addToGroup(step.as, pool);
    if (pool.flags.includes("free_descriptor_set")) state.checkFreeable(step.as, [...path, "as"]);
  },

  toFile: ({ op: _, layouts, ...rest }) => ({
    ...rest,
    layouts: Object.fromEntries(layouts.map(({ layout, weight }) => [layout, weight])),
  }),
});
