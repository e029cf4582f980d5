// The jobs that a worker process runs for the `devices` and `run` commands.

import { resourceLimits } from "../../base/native/host_process.ts";
import { CallCounters } from "../../engine/calls/counters.ts";
import {
  exceededPool,
  type LimitTest,
  type PoolOverLimits,
} from "../../engine/calls/exceeded_limits.ts";
import type { PoolRecord } from "../../engine/calls/pool_record.ts";
import { NO_INSTRUMENTS, ProfilerLimitExceeded, Unsupported } from "../../engine/device.ts";
import { withRemainingExpectations } from "../../engine/expectations.ts";
import { measureClockStep } from "../../engine/measure/clock_step.ts";
import type { MeasurePoint } from "../../engine/measure/measure_points.ts";
import type { DeviceInfo, Report } from "../../model/format/report.ts";
import type {
  Finding,
  LargestServed,
  Measured,
  Memory,
  PoolResult,
  ScenarioResult,
} from "../../model/format/result.ts";
import { requiredFeatures } from "../../model/scenario/features.ts";
import type { PoolSpec, Scenario } from "../../model/scenario/types.ts";
import { usesCallbacks } from "../../model/scenario/walk.ts";
import { MemoryMeter, memoryMethod, WORKING_SET_RESOLUTION } from "../vulkan/memory_meter.ts";
import { poolCost } from "../vulkan/pool_cost.ts";
import { Session } from "../vulkan/session.ts";
import { unlessUnsupported } from "../vulkan/unless_unsupported.ts";
import { type Conditions, judge, poolBytesUpperBound } from "./blame/blame.ts";
import { JudgedRun } from "./blame/judged_run.ts";
import { execute, type ReplayTarget } from "./execute.ts";
import { executeLive } from "./live_calls.ts";
import { type CallbackPass, callbackPass } from "./passes/callback_pass.ts";
import { descriptorFill } from "./passes/descriptor_fill.ts";
import { type Enforcement, enforcementOf } from "./passes/fill_past_limit.ts";
import { type DrainResult, freeBlocksAt } from "./passes/free_blocks.ts";
import { type Enforcements, withSilentGrowth, withTestedCauses } from "./passes/growth_causes.ts";
import { largestSetAt, type LargestSetSearch } from "./passes/largest_set.ts";
import { CURRENT_ITEM, RESIDENT_BYTES } from "./process/channel.ts";
import type { ParentLink } from "./process/serve.ts";
import type { SharedWorker } from "./process/shared_worker.ts";
import type { CopiesJob, CopiesOutput } from "./threads/copies.ts";

const CHECKPOINT_MS = 100;

export interface DeviceList {
  devices: DeviceInfo[];
  memory: Report["run"]["memory"];
}

export interface ScenarioJob {
  scenario: Scenario;
  device: number;
  validate: boolean;
}

export interface RunJob extends ScenarioJob {
  /** Findings that apply to every driver. They are added to the run's, and `expect` sees them. */
  priorFindings: Finding[];
  /** Present if an `expect` step counts silent growth. */
  enforcements?: Enforcements;
  /** The run must not get a buffer that an earlier pool left in the device's cache. */
  clearsCache?: boolean;
  /**
   * A crash or a hang would only make the parent repeat the run. So it needs just the periodic
   * checkpoints, and a short run saves the time of the others.
   */
  isTentative?: boolean;
}

/** A run's results, either complete or as of a checkpoint. */
export interface RunOutput extends Pick<ScenarioResult, "layers" | "validation"> {
  conditions: Conditions;
  measured?: Measured;
  measurePoints?: MeasurePoint[];
  /** The pools that could not be created, or in which an allocation failed. */
  failedPools?: string[];
  exceededPools?: PoolOverLimits[];
  stopped?: { status: "skipped" | "memory-limit"; reason: string };
}

let session: Session | undefined;
let clockStepNs: number | undefined;
const RESOURCE_LIMITS = resourceLimits();

function listDevices({ validate }: { validate: boolean }): DeviceList {
  session ??= new Session(validate);
  const devices = session.physicalDevices.map((device) => device.describe());
  return { devices, memory: memoryMethod() };
}

function run(
  job: RunJob,
  parent: ParentLink,
): RunOutput {
  const { scenario, device: index, validate, priorFindings, clearsCache, isTentative } = job;
  const counters = new CallCounters(parent.cells);

  session ??= new Session(validate);
  const { validation } = session.instance;
  validation?.clear();
  const physical = session.physical(index);
  const layers = physical.layers();

  let running: JudgedRun | undefined;
  const poolsWhere = (predicate: (record: PoolRecord) => unknown): string[] =>
    running?.records().filter(predicate).map(({ spec }) => spec.name) ?? [];
  const exceededPools = (): PoolOverLimits[] =>
    running?.records().flatMap((record) => exceededPool(record) ?? []) ?? [];
  const withTestedGrowth = (findings: Finding[], known = job.enforcements): Finding[] =>
    known
      ? withSilentGrowth(findings, exceededPools().map((pool) => withTestedCauses(pool, known)))
      : findings;
  const conditions = (): Conditions => ({
    isShim: physical.hasShimLimit,
    deviceLimits: physical.limits(),
    resourceLimits: RESOURCE_LIMITS,
    invalidUsage: Boolean(validation?.read().errors),
    poolsOverLimit: poolsWhere(({ overLimit }) => overLimit),
    poolBytes: poolBytesUpperBound(counters),
  });
  let nextCheckpoint = isTentative ? performance.now() + CHECKPOINT_MS : 0;
  // The clock is paused during a checkpoint and a reading of memory, which would otherwise count
  // towards a frame's time.
  let paused = 0;
  const now = (): number => performance.now() - paused;

  const meter = new MemoryMeter(physical);
  const hasCallbacks = usesCallbacks(scenario);
  function memory(): Memory {
    // The mailboxes of a running program are shared mappings, and would count as the driver's.
    if (scenario.capture?.isLive) return NO_INSTRUMENTS.memory();
    const start = now();
    const { host, device } = meter.read();
    paused += now() - start;
    // Our allocation callbacks use far more host memory per set than any driver does.
    return { host: hasCallbacks ? null : host, device };
  }

  const output = (): RunOutput => ({
    layers,
    conditions: conditions(),
    validation: validation?.read(),
    measured: running?.read(),
    measurePoints: running?.records().flatMap(({ measurePoints }) => measurePoints?.read() ?? []),
    failedPools: poolsWhere(({ hasFailed }) => hasFailed),
    exceededPools: exceededPools(),
  });

  function onProgress(time: number, urgent: boolean): void {
    if ((isTentative || !urgent) && time < nextCheckpoint) return;
    const start = now();
    parent.cells[RESIDENT_BYTES] = Deno.memoryUsage().rss;
    meter.ignoring(() => parent.checkpoint(output()));
    const cost = now() - start;
    paused += cost;
    // A checkpoint of very many pools is slow, so checkpoints are limited to 2% of the run's time.
    nextCheckpoint = start + Math.max(CHECKPOINT_MS, 50 * cost);
  }

  // The conditions are saved now, because they are needed to judge a crash in the first call.
  if (!isTentative) parent.checkpoint(output());
  try {
    if (clearsCache) session.clearCache(index, scenario);
    using device = session.deviceFor(index, scenario);
    running = new JudgedRun(scenario, device, {
      counters,
      instruments: {
        now,
        clockStepNs: clockStepNs ??= measureClockStep(now),
        memory,
        workingSetResolution: WORKING_SET_RESOLUTION,
      },
      onProgress,
      otherFindings: () => [...priorFindings, ...validation?.findings() ?? []],
    });
    running.expectations.judge = (findings) =>
      judge(withTestedGrowth(findings), { ...conditions(), scenario });
    const { capture } = scenario;
    if (capture?.isLive) {
      // Changing a shared cell shows progress, so that waiting for the program is not seen as a
      // hang.
      executeLive(running, capture.file, () => parent.cells[CURRENT_ITEM]!++);
    } else execute(running);
  } catch (error) {
    if (error instanceof Unsupported) {
      return {
        layers,
        conditions: conditions(),
        stopped: { status: "skipped", reason: error.message },
      };
    }
    if (!(error instanceof ProfilerLimitExceeded)) throw error;
    const measured = running!.read();
    measured.expectations = withRemainingExpectations(scenario, counters.step, measured);
    return { ...output(), measured, stopped: { status: "memory-limit", reason: error.message } };
  }
  return output();
}

function replayTarget(
  { scenario, device, validate }: ScenarioJob,
  { cells }: ParentLink,
): ReplayTarget {
  session ??= new Session(validate);
  return { session, index: device, scenario, counters: new CallCounters(cells) };
}

function trackMemory(job: ScenarioJob & { maxSets: number }, parent: ParentLink): CallbackPass {
  return callbackPass(replayTarget(job, parent), job.maxSets);
}

function probe(
  job: ScenarioJob & { items: LargestSetSearch[] },
  parent: ParentLink,
): (LargestServed | undefined)[] {
  const target = probeTarget(job, parent);
  return mapWithCheckpoints(job.items, parent, (point) => largestSetAt(point, target));
}

function drain(
  job: ScenarioJob & { items: MeasurePoint[] },
  parent: ParentLink,
): (DrainResult | undefined)[] {
  const target = probeTarget(job, parent);
  return mapWithCheckpoints(job.items, parent, (point) => freeBlocksAt(point, target));
}

function testLimits(
  job: ScenarioJob & { items: LimitTest[]; maxBytes: number },
  parent: ParentLink,
): Enforcement[] {
  const target = { ...replayTarget(job, parent), maxBytes: job.maxBytes };
  return mapWithCheckpoints(job.items, parent, (test) => enforcementOf(test, target));
}

function fillDescriptors(
  job: ScenarioJob & { items: PoolSpec[]; maxBytes: number },
  parent: ParentLink,
): PoolResult["descriptorFill"][] {
  const target = { ...replayTarget(job, parent), maxBytes: job.maxBytes };
  return job.items.map((spec) => unlessUnsupported(() => descriptorFill(spec, target)));
}

function probeTarget(job: ScenarioJob, parent: ParentLink): ReplayTarget {
  const target = replayTarget(job, parent);
  target.session.clearCache(target.index, target.scenario);
  return target;
}

function poolCosts(
  job: ScenarioJob & { items: PoolSpec[] },
  parent: ParentLink,
): (Memory | undefined)[] {
  const { session, index, scenario } = replayTarget(job, parent);
  const features = requiredFeatures(scenario);
  return mapWithCheckpoints(
    job.items,
    parent,
    (spec) => unlessUnsupported(() => poolCost(session, index, features, spec)),
  );
}

/** Maps items, and saves each result at once, because the next item may crash or time out. */
function mapWithCheckpoints<Item, Result>(
  items: Item[],
  parent: ParentLink,
  resultOf: (item: Item) => Result,
): Result[] {
  const results: Result[] = [];
  for (const item of items) {
    results.push(resultOf(item));
    parent.checkpoint(results);
  }
  return results;
}

/** Few runs use threads, so their code is imported on demand. */
async function threads(job: CopiesJob, parent: ParentLink): Promise<CopiesOutput> {
  const { runCopies }: typeof import("./threads/copies.ts") = await import(
    import.meta.resolve("./threads/copies.ts")
  );
  session ??= new Session(job.validate);
  return await runCopies(session, job, parent);
}

export const jobs = {
  listDevices,
  run,
  trackMemory,
  probe,
  drain,
  testLimits,
  fillDescriptors,
  poolCosts,
  threads,
};

export type ScenarioWorker = SharedWorker<typeof jobs>;
