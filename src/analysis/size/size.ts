// Finds the pool sizes that a program should declare. The ledger's peak usage is the lower bound,
// and trial runs show how much more each driver needs.

import type { Note, PoolAdvice } from "../../model/format/advice.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { FindingId } from "../../model/format/findings.ts";
import type { Finding, ScenarioResult } from "../../model/format/result.ts";
import type { Params } from "../../model/format/scan.ts";
import { scalePool } from "../../model/scenario/scale.ts";
import { dependsOnSeed } from "../../model/scenario/scan.ts";
import type { PoolSpec, Scenario } from "../../model/scenario/types.ts";
import { byName } from "../../model/scenario/walk.ts";
import { advisedPool, atLeastDeclared, capacityOf } from "../check/sizes.ts";
import { type FoundSizes, sizingNotes } from "./notes.ts";
import { churnOccupancy, resized, resizedForSameWorkload } from "./resize.ts";
import {
  firstWorking,
  type PoolScaler,
  searchAll,
  type SizeSearch,
  smallestWorking,
} from "./search.ts";
import { SeedTrials } from "./seeds.ts";

/**
 * The findings to report separately, because no pool size fixes them and no pool's notes cover
 * them.
 */
const UNFIXABLE_BY_SIZE: readonly FindingId[] = [
  "invalid-usage",
  "pool-leak",
  "missing-variable-count",
];

/** A device on which sizes can be tried. */
export interface SizingDriver {
  label: string;
  /**
   * Returns the names of the pools in which an allocation failed. Throws `TrialFailed` if the run
   * did not complete, since that says nothing about any one pool.
   */
  failedPools(scenario: Scenario): Promise<string[]>;
}

/** The scenario did not run to its end. */
export class TrialFailed extends Error {
  constructor(message: string, readonly status: ScenarioResult["status"]) {
    super(message);
  }
}

/** The result of sizing one pool. */
export interface SizedPool extends FoundSizes {
  advice: PoolAdvice;
  /** The pool needs a size, and none was found that works. */
  fails: boolean;
  notes: Note[];
}

/** The result of sizing a scenario. */
export interface Sized {
  scenario: Scenario;
  params?: Params;
  /** Every pool that was found was run with each of these seeds. */
  seeds: number[];
  pools: SizedPool[];
  findings: Finding[];
  /**
   * Why a trial failed, by driver label. A driver that skipped the scenario does not affect the
   * sizes.
   */
  problems: Map<string, TrialFailed>;
}

/**
 * Finds the smallest size for each pool on each driver, and then one size that works on them all.
 * A size works only if it does so with each of `seedCount` seeds, counting up from the scenario's.
 */
export async function size(
  scenario: Scenario,
  checked: Checked,
  drivers: readonly SizingDriver[],
  seedCount = 1,
): Promise<Sized> {
  const seeds = Array.from({ length: seedCount }, (_, index) => scenario.seed + index);
  const sizer = new Sizer(scenario, checked, seeds);
  const smallest = await Promise.all(drivers.map((driver) => sizer.smallestOn(driver)));
  const ran = drivers.filter(({ label }) => sizer.problems.get(label)?.status !== "skipped");
  const smallestFor = (name: string): (PoolSpec | undefined)[] =>
    ran.map((driver) => smallest[drivers.indexOf(driver)]!.get(name));

  const candidates = new Map(sizer.sizable.flatMap(({ name }) => {
    const pools = smallestFor(name);
    return pools.length > 0 && pools.every(Boolean)
      ? [[name, (pools as PoolSpec[]).reduce(largerOf)] as const]
      : [];
  }));
  const confirmed = await sizer.confirm(candidates, ran);
  const asWritten = await sizer.confirmAsWritten(confirmed, ran);
  const workload = {
    isProgram: !!scenario.capture,
    isOneSample: seedCount === 1 && dependsOnSeed(scenario),
  };
  const pools = sizer.advice.map((advice): SizedPool => {
    const { name, churned, verdict: { state } } = advice;
    const forSameWorkload = churned ? confirmed.get(name) : undefined;
    const found = {
      works: asWritten.get(name),
      forSameWorkload,
      occupancy: forSameWorkload && {
        declared: churnOccupancy(scenario, name),
        forSameWorkload: churnOccupancy(resizedForSameWorkload(scenario, confirmed), name),
      },
      drivers: new Map(smallestFor(name).map((pool, index) => [ran[index]!.label, pool])),
    };
    const fails = !found.works && !["unused", "recovers", "undecided"].includes(state);
    return { advice, ...found, fails, notes: sizingNotes(advice, found, workload) };
  });
  const findings = checked.findings.filter(({ id }) => UNFIXABLE_BY_SIZE.includes(id));
  return { scenario, seeds, pools, findings, problems: sizer.problems };
}

/** Runs the size searches of one scenario. */
class Sizer {
  /**
   * The pools to size. A capture's identical pools have one entry, because the same code creates
   * them all.
   */
  readonly advice: PoolAdvice[];
  readonly sizable: PoolAdvice[];
  readonly problems = new Map<string, TrialFailed>();
  readonly #declared: Map<string, PoolSpec>;
  /** For each pool, the name under which it is sized. */
  readonly #sizedAs: Map<string, string>;
  readonly #seedTrials = new Map<SizingDriver, SeedTrials>();

  constructor(
    private readonly scenario: Scenario,
    { pools, groups }: Checked,
    private readonly seeds: readonly number[],
  ) {
    const sized = scenario.capture
      ? groups
      : pools.map((advice) => ({ advice, members: [advice.name] }));
    this.#declared = byName(scenario.pools);
    const position = new Map(pools.map(({ name }, index) => [name, index]));
    this.advice = sized.toSorted((a, b) =>
      position.get(a.members[0]!)! - position.get(b.members[0]!)!
    )
      .map(({ advice }) => advice);
    this.sizable = this.advice.filter(({ verdict }) => verdict.least);
    this.#sizedAs = new Map(
      sized.flatMap(({ advice, members }) => members.map((name) => [name, advice.name])),
    );
  }

  smallestOn(driver: SizingDriver): Promise<Map<string, PoolSpec>> {
    const searches = new Map(
      this.sizable.map((advice) => [advice.name, smallestWorking(this.#scalers(advice))]),
    );
    return searchAll(searches, (tried) => this.#trial(tried, [driver], resizedForSameWorkload))
      .catch(noSizes);
  }

  /** Returns the pools, enlarged where necessary until they work on all drivers. */
  confirm(
    pools: Map<string, PoolSpec>,
    drivers: readonly SizingDriver[],
  ): Promise<Map<string, PoolSpec>> {
    const searches = new Map(pools.entries().map(([name, pool]) => [name, firstWorking(pool)]));
    return searchAll(searches, (tried) => this.#trial(tried, drivers, resizedForSameWorkload))
      .catch(noSizes);
  }

  /**
   * Tries the pools in the unchanged scenario. A churn step allocates more from a larger pool, so a
   * size that holds the original workload may fail when it is pasted into the scenario.
   */
  async confirmAsWritten(
    pools: Map<string, PoolSpec>,
    drivers: readonly SizingDriver[],
  ): Promise<Map<string, PoolSpec>> {
    if (!this.sizable.some(({ churned }) => churned)) return pools;
    const searches = new Map(
      pools.entries().map((
        [name, pool],
      ) => [name, firstOf([pool, largerOf(pool, this.#declared.get(name)!)])]),
    );
    return await searchAll(searches, (tried) => this.#trial(tried, drivers, resized)).catch(
      noSizes,
    );
  }

  /**
   * Returns the ways to enlarge a pool, in the order to try them: first only its descriptor counts,
   * and last every limit, including those that are declared but unused.
   */
  #scalers({ name, churned, verdict }: PoolAdvice): PoolScaler[] {
    const declared = this.#declared.get(name)!;
    const whole = advisedPool(declared, atLeastDeclared(declared, verdict.least!), 0);
    const least = advisedPool(declared, verdict.least!, 0);
    if (churned) {
      const occupancy = churnOccupancy(this.scenario, name);
      return [(factor) => largerOf(scalePool(declared, factor * occupancy), least)];
    }
    const shapes = JSON.stringify(least) === JSON.stringify(whole) ? [least] : [least, whole];
    return [
      ...shapes.map((pool): PoolScaler => (factor) => ({
        ...scalePool(pool, factor),
        maxSets: pool.maxSets,
      })),
      (factor) => scalePool(whole, factor),
    ];
  }

  async #trial(
    pools: ReadonlyMap<string, PoolSpec>,
    drivers: readonly SizingDriver[],
    resize: typeof resized,
  ): Promise<Set<string>> {
    const members = new Map(
      this.#sizedAs.entries().flatMap(([name, sizedAs]) => {
        const pool = pools.get(sizedAs);
        return pool
          ? [[name, { ...pool, name, device: this.#declared.get(name)!.device }] as const]
          : [];
      }),
    );
    const scenario = resize(this.scenario, members);
    const tried = [...members.keys()];
    const failed = await Promise.all(
      drivers.map((driver) =>
        this.#seedTrials.getOrInsert(driver, new SeedTrials(this.seeds))
          .failedPools(tried, (seed) => this.#run(driver, { ...scenario, seed }, tried))
      ),
    );
    return new Set(failed.flat().map((name) => this.#sizedAs.get(name)!));
  }

  async #run(driver: SizingDriver, scenario: Scenario, tried: string[]): Promise<string[]> {
    try {
      return await driver.failedPools(scenario);
    } catch (error) {
      if (!(error instanceof TrialFailed)) throw error;
      const seed = this.seeds.length > 1 ? `with seed ${scenario.seed}, ` : "";
      this.problems.getOrInsert(driver.label, new TrialFailed(seed + error.message, error.status));
      // A driver may crash on a pool that is too small for it, so a larger one is still worth trying.
      if (error.status === "crashed") return tried;
      throw error;
    }
  }
}

function* firstOf(pools: PoolSpec[]): SizeSearch {
  for (const pool of pools) if (yield pool) return pool;
}

function noSizes(error: unknown): Map<string, PoolSpec> {
  if (!(error instanceof TrialFailed)) throw error;
  return new Map();
}

function largerOf(a: PoolSpec, b: PoolSpec): PoolSpec {
  return advisedPool(a, atLeastDeclared(a, capacityOf(b)), 0);
}
