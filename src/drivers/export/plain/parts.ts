// Decides which lines of plain.c a scenario needs, and the values of its placeholders.

import { filled, indent } from "../../../model/c/text.ts";
import type { PoolLimit } from "../../../model/ledger/pool_limits.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import { walkSteps } from "../../../model/scenario/walk.ts";
import { SHIM_BYTES } from "../../vulkan/shim.ts";
import type { Checks } from "../checks.ts";
import { shimBytesOf } from "../shim.ts";
import type { SetCostTable } from "./costs.ts";
import type { CallPlan } from "./plan.ts";

/** The conditions that select the lines of plain.c. */
export interface ProgramParts extends Checks {
  /** The error code is checked when a request exceeds the pool's limits. */
  code: boolean;
  /** The error code is checked after an injected host allocation failure. */
  injectedCode: boolean;
  allocates: boolean;
  /** A step cycles through a list of several requests. */
  lists: boolean;
  /** A step passes variable descriptor counts. */
  counts: boolean;
  /** Some steps pass variable descriptor counts, and others do not. */
  someUncounted: boolean;
  frees: boolean;
  /** The program frees sets, but need not keep the handles of every step. */
  someUnkept: boolean;
  /** Sets are freed in random order. */
  random: boolean;
  /** The program tracks how much of each pool limit is in use. */
  tracksLimits: boolean;
  /** The program tracks whether the pool's sets have different descriptor counts. */
  shapes: boolean;
  /** The program tracks whether any set was freed. */
  tracksFrees: boolean;
  /** The program works out whether a failed request was guaranteed to succeed. */
  tracksGuarantee: boolean;
  /** A failed batch counts as a free, because the driver rolls it back. */
  rollbacks: boolean;
  /** The program has a `History` struct. */
  history: boolean;
  /** There is state to update after a successful allocation. */
  afterSuccess: boolean;
  /** There is something to check after a failed allocation. */
  afterFailure: boolean;
  /** The program records whether a pool call is in progress. */
  watches: boolean;
  /** The pool's handle can be null during a step. */
  poolMayBeNull: boolean;
  /** A check accepts running out of host or device memory. */
  acceptsNoMemory: boolean;
  /** The check of the error code has exceptions. */
  codeExceptions: boolean;
  /** The pools could exhaust drm-shim's memory. */
  shimLimit: boolean;
}

export function partsOf(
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
  const mayFree = frees || mayRollBack;
  const tracksLimits = costs.limits.length > 0 && (checks.guarantee || checks.code);
  const code = checks.code && tracksLimits && costs.limits.some(({ isHardLimit }) => isHardLimit);
  const injectedCode = checks.injects && checks.code;
  const tracksGuarantee = checks.guarantee || injectedCode;
  const shapes = tracksGuarantee && mayFree && new Set(costs.shapes.values()).size > 1;
  const tracksFrees = shapes || (code && mayFree);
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
    tracksLimits,
    shapes,
    tracksFrees,
    tracksGuarantee,
    rollbacks: mayRollBack && tracksFrees,
    history: tracksLimits || shapes,
    afterSuccess: tracksLimits || shapes || random,
    afterFailure: tracksGuarantee || code || checks.handles,
    watches: checks.crash || checks.leak || checks.injects,
    poolMayBeNull: checks.injects || (checks.guarantee && checks.code) ||
      walkSteps(scenario.steps).some(({ op }) => op === "create" || op === "destroy"),
    acceptsNoMemory: checks.guarantee || code,
    codeExceptions: code && (tracksFrees || !checks.disputed || checks.injects),
    injectedCode,
    shimLimit: checks.crash && plan.creations * shimBytesOf(scenario.pools[0]!) >= SHIM_BYTES,
  };
}

/** The text for each placeholder of plain.c. */
export function valuesOf(
  program: ProgramParts,
  plan: CallPlan,
  costs: SetCostTable,
): Record<string, string | number> {
  const when = (condition: boolean, text: string): string => condition ? text : "";
  const joined = (separator: string, ...parts: string[]): string =>
    parts.filter(Boolean).join(separator);
  const { limits } = costs;
  const someSoft = program.code && limits.some(({ isHardLimit }) => !isHardLimit);
  const exceeds = (name: string, counts: (limit: PoolLimit) => boolean): string[] => {
    const terms = limits.flatMap((limit, i) =>
      counts(limit) ? [`after.used[${i}] > ${limit.capacity}`] : []
    );
    return filled(`int ${name} =`, terms.map((term, i) => i > 0 ? `|| ${term}` : term), ";");
  };
  const reasons = [
    when(program.tracksFrees, "history.freed"),
    when(!program.disputed, "history.overcommitted"),
  ]
    .filter(Boolean);
  const either = reasons.length > 1 ? `(${reasons.join(" || ")})` : reasons.join("");
  const fragmented = `result == VK_ERROR_FRAGMENTED_POOL && ${either}`;
  const largest = (values: number[]): number => values.reduce((a, b) => Math.max(a, b), 1);
  return {
    LIMIT_COUNT: limits.length,
    LIMIT_NAMES: limits.map(({ resource }) => resource.kind).join(", "),
    MAX_BATCH: largest(plan.allocations.map(({ step }) => Math.min(step.batch, step.count))),
    MAX_FREED: largest(plan.frees.map(({ batch }) => batch)),
    MAX_KEPT: plan.kept,
    REQUEST_MEMBERS: joined(
      " ",
      "VkDescriptorSetLayout layout;",
      when(
        program.counts || program.shapes,
        `uint32_t ${
          joined(
            ", ",
            when(program.someUncounted, "counted"),
            when(program.counts, "count"),
            when(program.shapes, "shape"),
          )
        };`,
      ),
      when(program.tracksLimits, `uint64_t cost[${limits.length}];`),
    ),
    HISTORY_MEMBERS: `uint64_t ${
      joined(
        ", ",
        when(program.tracksLimits, `used[${limits.length}], overcommitted`),
        when(program.tracksFrees, "freed"),
        when(program.shapes, "shapes"),
      )
    };`,
    KEPT_MEMBERS: joined(
      " ",
      "VkDescriptorSet set;",
      when(program.tracksLimits, "Request request;"),
      when(program.random, "uint32_t slot;"),
    ),
    KEEP: when(program.someUnkept, ", int keep"),
    KEEP_IF: when(program.someUnkept, "keep && "),
    STATE: when(program.random, ", uint32_t *state"),
    PICKS: `OLDEST, NEWEST, EVERY_OTHER${when(program.random, ", RANDOM")}`,
    REQUEST: program.lists ? "list[(first + i) % length]" : "*request",
    NEXT: program.someUncounted
      ? `${program.lists ? "list" : "request"}->counted ? &variable : NULL`
      : when(program.counts, "&variable") || "NULL",
    EXCEEDS: indent([
      ...exceeds("exceeds", () => true),
      // Exceeding a soft limit does not imply a full pool: the driver may overallocate, or count
      // inline uniform block bindings differently.
      ...someSoft ? exceeds("exceeds_hard", ({ isHardLimit }) => isHardLimit) : [],
    ]).join("\n"),
    GUARANTEED: joined(
      " && ",
      when(program.tracksLimits, "!exceeds && !history.overcommitted"),
      when(program.shapes, "!may_fragment"),
    ) || "1",
    TOLERATED: joined(
      " || ",
      when(program.injects, "injected"),
      when(reasons.length > 0, program.injects ? `(${fragmented})` : fragmented),
    ),
    RIGHT_CODE: joined(
      " || ",
      someSoft ? "!exceeds_hard" : "!exceeds",
      "no_mem",
      when(program.codeExceptions, "tolerated"),
      "result == VK_ERROR_OUT_OF_POOL_MEMORY",
    ),
  };
}
