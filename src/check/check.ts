import { OverLimit } from "../engine/device.ts";
import { mostImportant } from "../engine/findings/collect.ts";
import type { PoolRecord } from "../engine/pool_record.ts";
import { ScenarioRun } from "../engine/run.ts";
import type { Finding, PoolAdvice, Site } from "../format/result.ts";
import { INLINE_BINDINGS, SETS } from "../ledger/set_cost.ts";
import type { Scenario } from "../scenario/types.ts";
import { plannedAllocations, walkSteps } from "../scenario/walk.ts";
import { number } from "../support/words.ts";
import { IdealDevice } from "./ideal_device.ts";
import { groupIdentical } from "./identical.ts";

/** About half a minute's work. */
const MAX_CHECKED_CALLS = 1e9;

/** A budget is much too large when it is over four times its peak, and the excess is not trivial. */
const OVERSIZE_FACTOR = 4;
const OVERSIZE_EXCESS = 64;

const MAX_ADVISED_POOLS = 16;

/** The findings that hold whatever the driver does, and that the pools' advice does not cover. */
const NOTED = ["update-after-bind-limit", "layout-too-large"];

export interface Checked {
  name: string;
  fits: boolean;
  pools: PoolAdvice[];
  findings: Finding[];
}

/** Runs a scenario with every call succeeding, which shows what each pool needs. */
export function check(
  scenario: Scenario,
  maxCalls = MAX_CHECKED_CALLS,
  deadline = Infinity,
): Checked {
  if (plannedAllocations(scenario.steps) > maxCalls) {
    throw new OverLimit(`it makes more than ${number(maxCalls)} calls, the limit for check`);
  }
  const run = new ScenarioRun(scenario, new IdealDevice(), {
    onProgress(): void {
      if (performance.now() > deadline) throw new OverLimit("the time for the simulation ran out");
    },
  }).execute();
  const churned = new Set(
    walkSteps(scenario.steps).flatMap((step) => step.op === "churn" ? [step.pool] : []),
  );
  const firstOfKind = new Map<string, string>();
  // An allocator's pools are meant to fill up, so they are not judged.
  const pools = run.records().filter(({ owner }) => owner === "scenario").map((record) => {
    const advice = adviceFor(record, churned.has(record.spec.name));
    const { fits, exposure, oversized, needs } = advice;
    const kind = JSON.stringify([
      { ...record.spec, name: "" },
      fits,
      !exposure,
      oversized.length > 0,
      needs.mutable,
    ]);
    const sameAs = firstOfKind.get(kind);
    if (sameAs === undefined) firstOfKind.set(kind, advice.name);
    return { ...advice, sameAs };
  });
  const findings = mostImportant(run.findings().filter(({ id }) => NOTED.includes(id)));
  const fits = pools.every(({ fits }) => fits) &&
    findings.every(({ severity }) => severity !== "error");
  return { name: scenario.name, fits, pools, findings };
}

/**
 * The advice that `run` shows beside its results: only for pools that need care, and only where
 * working it out takes no time to speak of. Probes misuse their pools on purpose, and get none.
 */
export function adviceForRun(scenario: Scenario, deadline = Infinity): PoolAdvice[] | undefined {
  if (scenario.pools.length === 0 || scenario.pools.some(({ probe }) => probe)) return undefined;
  try {
    return groupIdentical(check(scenario, Math.max(1e6, 4 * scenario.steps.length), deadline).pools)
      .filter(({ fits, exposure, oversized }) => !fits || exposure || oversized.length > 0)
      .slice(0, MAX_ADVISED_POOLS);
  } catch (error) {
    if (error instanceof OverLimit) return undefined;
    throw error;
  }
}

function adviceFor(
  { spec, usage, grantedOver, exposure }: PoolRecord,
  churned: boolean,
): PoolAdvice {
  const needs: PoolAdvice["needs"] = { maxSets: 0, sizes: {} };
  const shortfalls: PoolAdvice["shortfalls"] = [];
  const oversized: PoolAdvice["oversized"] = [];
  for (const { name, resource: { kind, types }, mayGrow, capacity, peak } of usage.values()) {
    const amounts = { budget: name, capacity, needed: peak };
    if (peak > capacity && !mayGrow) {
      shortfalls.push({ ...amounts, first: siteOf(grantedOver.get(name)!) });
    }
    if (!churned && capacity > OVERSIZE_FACTOR * peak && capacity - peak >= OVERSIZE_EXCESS) {
      oversized.push(amounts);
    }
    if (peak === 0) continue;
    if (kind === SETS || kind === INLINE_BINDINGS) needs[kind] = peak;
    else needs.sizes[kind] = (needs.sizes[kind] ?? 0) + peak;
    if (kind === "mutable") {
      needs.mutable = mergeMutable(needs.mutable ?? [], { types, count: peak });
    }
  }
  return {
    name: spec.name,
    fits: shortfalls.length === 0,
    needs,
    shortfalls,
    oversized,
    exposure,
    churned,
  };
}

type MutableSize = NonNullable<PoolAdvice["needs"]["mutable"]>[number];

/** A pool's mutable lists must be equal or disjoint, so those that share a type become one. */
function mergeMutable(sizes: MutableSize[], added: MutableSize): MutableSize[] {
  const touches = ({ types }: MutableSize): boolean =>
    !types || !added.types || types.some((type) => added.types!.includes(type));
  const joined = [...sizes.filter(touches), added];
  const types = joined.every(({ types }) => types)
    ? [...new Set(joined.flatMap(({ types }) => types!))].sort()
    : undefined;
  const count = joined.reduce((sum, { count }) => sum + count, 0);
  return [...sizes.filter((size) => !touches(size)), { types, count }];
}

function siteOf({ call, step, captureCall }: Site): Site {
  return { call, step, captureCall };
}
