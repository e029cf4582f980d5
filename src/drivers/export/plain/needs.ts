// Which lines of plain.c a scenario needs, and what stands in their gaps.

import { filled, indent } from "../../../model/c/text.ts";
import type { PoolLimit } from "../../../model/ledger/pool_limits.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import { walkSteps } from "../../../model/scenario/walk.ts";
import { SHIM_BYTES } from "../../vulkan/shim.ts";
import type { Checks } from "../checks.ts";
import { shimBytesOf } from "../shim.ts";
import type { SetCostTable } from "./costs.ts";
import type { CallPlan } from "./plan.ts";

type Need =
  | "allocates"
  | "lists"
  | "counts"
  | "someUncounted"
  | "frees"
  | "someUnkept"
  | "random"
  | "budgets"
  | "shapes"
  | "notesFrees"
  | "promises"
  | "rollbacks"
  | "books"
  | "afterSuccess"
  | "afterFailure"
  | "watches"
  | "poolMayLack"
  | "judges"
  | "excuses"
  | "starvedCode"
  | "shimLimit";

/** Here `code` is only the check of a refusal over budget. */
export type ProgramParts = Checks & Record<Need, boolean>;

export function needsOf(
  scenario: Scenario,
  plan: CallPlan,
  costs: SetCostTable,
  checks: Checks,
): ProgramParts {
  const steps = plan.allocations.map(({ step }) => step);
  const counted = steps.filter(({ sets }) => sets[0]!.variableCount !== undefined).length;
  const frees = plan.kept > 0;
  const random = frees && plan.frees.some(({ pick }) => pick === "random");
  const mayRollBack = scenario.pools[0]!.flags.includes("free_descriptor_set") &&
    steps.some(({ count, batch }) => Math.min(count, batch) > 1);
  const givesBack = frees || mayRollBack;
  const budgets = costs.budgets.length > 0 && (checks.guarantee || checks.code);
  const code = checks.code && budgets && costs.budgets.some(({ isHardLimit }) => isHardLimit);
  const starvedCode = checks.starving && checks.code;
  const promises = checks.guarantee || starvedCode;
  const shapes = promises && givesBack && new Set(costs.shapes.values()).size > 1;
  const notesFrees = shapes || (code && givesBack);
  return {
    ...checks,
    code,
    allocates: steps.length > 0,
    lists: steps.some(({ sets }) => sets.length > 1),
    counts: counted > 0,
    someUncounted: counted > 0 && counted < steps.length,
    frees,
    someUnkept: frees && steps.some(({ as }) => !plan.groups.has(as[0] ?? "\0")),
    random,
    budgets,
    shapes,
    notesFrees,
    promises,
    rollbacks: mayRollBack && notesFrees,
    books: budgets || shapes,
    afterSuccess: budgets || shapes || random,
    afterFailure: promises || code || checks.handles,
    watches: checks.crash || checks.leak || checks.starving,
    poolMayLack: checks.starving || (checks.guarantee && checks.code) ||
      walkSteps(scenario.steps).some(({ op }) => op === "create" || op === "destroy"),
    judges: checks.guarantee || code,
    excuses: code && (notesFrees || !checks.disputed || checks.starving),
    starvedCode,
    shimLimit: checks.crash && plan.creations * shimBytesOf(scenario.pools[0]!) >= SHIM_BYTES,
  };
}

export function valuesOf(
  needs: ProgramParts,
  plan: CallPlan,
  costs: SetCostTable,
): Record<string, string | number> {
  const when = (need: boolean, text: string): string => need ? text : "";
  const joined = (separator: string, ...parts: string[]): string =>
    parts.filter(Boolean).join(separator);
  const { budgets } = costs;
  const someSoft = needs.code && budgets.some(({ isHardLimit }) => !isHardLimit);
  const passes = (name: string, counts: (budget: PoolLimit) => boolean): string[] => {
    const terms = budgets.flatMap((budget, i) =>
      counts(budget) ? [`after.used[${i}] > ${budget.capacity}`] : []
    );
    return filled(`int ${name} =`, terms.map((term, i) => i > 0 ? `|| ${term}` : term), ";");
  };
  const excuses = [when(needs.notesFrees, "books.freed"), when(!needs.disputed, "books.was_over")]
    .filter(Boolean);
  const either = excuses.length > 1 ? `(${excuses.join(" || ")})` : excuses.join("");
  const fragmented = `result == VK_ERROR_FRAGMENTED_POOL && ${either}`;
  const most = (values: number[]): number => values.reduce((a, b) => Math.max(a, b), 1);
  return {
    BUDGETS: budgets.length,
    BUDGET_NAMES: budgets.map(({ resource }) => resource.kind).join(", "),
    MAX_BATCH: most(plan.allocations.map(({ step }) => Math.min(step.batch, step.count))),
    MAX_FREED: most(plan.frees.map(({ batch }) => batch)),
    MAX_KEPT: plan.kept,
    REQUEST_MEMBERS: joined(
      " ",
      "VkDescriptorSetLayout layout;",
      when(
        needs.counts || needs.shapes,
        `uint32_t ${
          joined(
            ", ",
            when(needs.someUncounted, "counted"),
            when(needs.counts, "count"),
            when(needs.shapes, "shape"),
          )
        };`,
      ),
      when(needs.budgets, `uint64_t takes[${budgets.length}];`),
    ),
    BOOKS_MEMBERS: `uint64_t ${
      joined(
        ", ",
        when(needs.budgets, `used[${budgets.length}], was_over`),
        when(needs.notesFrees, "freed"),
        when(needs.shapes, "shapes"),
      )
    };`,
    KEPT_MEMBERS: joined(
      " ",
      "VkDescriptorSet set;",
      when(needs.budgets, "Request request;"),
      when(needs.random, "uint32_t place;"),
    ),
    KEEP: when(needs.someUnkept, ", int keep"),
    KEEP_IF: when(needs.someUnkept, "keep && "),
    STATE: when(needs.random, ", uint32_t *state"),
    PICKS: `OLDEST, NEWEST, EVERY_OTHER${when(needs.random, ", RANDOM")}`,
    REQUEST: needs.lists ? "list[(first + i) % length]" : "*request",
    NEXT: needs.someUncounted
      ? `${needs.lists ? "list" : "request"}->counted ? &variable : NULL`
      : when(needs.counts, "&variable") || "NULL",
    OVER: indent([
      ...passes("over", () => true),
      // Passing a budget that may grow, or our count of inline bindings, need not fill the pool.
      ...someSoft ? passes("full", ({ isHardLimit }) => isHardLimit) : [],
    ]).join("\n"),
    GUARANTEED: joined(
      " && ",
      when(needs.budgets, "!over && !books.was_over"),
      when(needs.shapes, "!may_fragment"),
    ) || "1",
    EXCUSE: joined(
      " || ",
      when(needs.starving, "starved"),
      when(excuses.length > 0, needs.starving ? `(${fragmented})` : fragmented),
    ),
    RIGHT_CODE: joined(
      " || ",
      someSoft ? "!full" : "!over",
      "no_mem",
      when(needs.excuses, "excused"),
      "result == VK_ERROR_OUT_OF_POOL_MEMORY",
    ),
  };
}
