// The work of one thread: a copy of the scenario, with its own pools and ledger.

import { CallCounters } from "../../../engine/calls/counters.ts";
import { type AnyDevice, ProfilerLimitExceeded, Unsupported } from "../../../engine/device.ts";
import { Expectations } from "../../../engine/expectations.ts";
import { mostImportant } from "../../../engine/findings/collect.ts";
import { ScenarioRun } from "../../../engine/run.ts";
import type { Finding, Measured } from "../../../model/format/result.ts";
import type { Scenario } from "../../../model/scenario/types.ts";
import { failsHostAllocation } from "../../../model/scenario/walk.ts";
import type { VulkanDevice } from "../../vulkan/device.ts";
import { attachTo, type DeviceHandles, type LayoutUse } from "../../vulkan/shared_device.ts";
import { SHIM_BYTES } from "../../vulkan/shim.ts";
import { poolBytesUpperBound } from "../blame/blame.ts";
import { execute } from "../execute.ts";
import { EARLIER_POOL_BYTES } from "../process/channel.ts";
import type { Barrier } from "./barrier.ts";
import { RecordingDevice } from "./call_list.ts";
import { baselineRate, watchLostTime } from "./machine_load.ts";
import { PlaybackDevice } from "./playback.ts";
import { Replay, type ResultMismatch } from "./replay.ts";

/** A short scenario is repeated for this long, so that the threads' calls really overlap. */
const JUDGING_MS = 20;

/** The repetitions stop well before they could use up a lab driver's address space. */
const REPEATED_POOL_BYTES = SHIM_BYTES / 16;

export interface CopySetUp {
  scenario: Scenario;
  handles: DeviceHandles;
  /** This thread's part of the memory that is shared with the parent process. */
  cells: { address: bigint; bytes: number };
}

/** The ledger's verdict on one run. */
export interface Judgement {
  findings: Finding[];
  failedExpectations: Measured["expectations"]["failed"];
  poolsOverLimit: string[];
  /** Why the run did not reach its end. */
  stopped?: string;
}

/** One timed round: each thread replays its recorded calls `laps` times. */
export interface RoundPlan {
  layouts: LayoutUse;
  /** A lap replays at most this many calls, from the start of the scenario. */
  calls: number;
  laps: number;
}

/** What one thread measured in a round. */
export interface ThreadRound {
  calls: number;
  ms: number;
  /** The share of `ms` that the thread spent waiting for a core. */
  lostShare: number;
  /** The speed of a workload that does not use the driver, on this thread just after the calls. */
  baselineRate: number;
  /** Set if a call returned a different result than in the recording, which ends the round. */
  judgement?: Judgement;
}

/** Ignores bounds on findings, because a copy has neither a memory meter nor `check`'s findings. */
class CountExpectations extends Expectations {
  override check(...[step, ...rest]: Parameters<Expectations["check"]>): boolean {
    const bounds = step.bounds.filter(({ of }) => of !== "findings");
    return super.check({ ...step, bounds }, ...rest);
  }
}

class CopyRun extends ScenarioRun {
  override readonly expectations = new CountExpectations();
}

/** One thread's copy of a scenario. Its public methods are the tasks of a `ThreadGroup`. */
export class Copy {
  readonly #scenario: Scenario;
  readonly #devices: Record<LayoutUse, VulkanDevice>;
  readonly #cells: Float64Array;
  readonly #counters: CallCounters;
  #replay: Replay | undefined;

  constructor({ scenario, handles, cells: { address, bytes } }: CopySetUp) {
    this.#scenario = scenario;
    this.#devices = attachTo(handles);
    this.#cells = new Float64Array(
      Deno.UnsafePointerView.getArrayBuffer(Deno.UnsafePointer.create(address)!, bytes),
    );
    this.#counters = new CallCounters(this.#cells);
  }

  /** Runs the scenario through the engine. With `record`, the first run is recorded for `time`. */
  judge(
    { layouts, record }: { layouts: LayoutUse; record: boolean },
    barrier: Barrier,
  ): Judgement[] {
    const device = this.#devices[layouts];
    const recorder = record ? new RecordingDevice(device, this.#counters) : undefined;
    const judgements: Judgement[] = [];
    barrier.wait();
    const end = performance.now() + JUDGING_MS;
    do {
      const own = judgements.length === 0 && recorder || device;
      judgements.push(this.#run(own, this.#counters));
      this.#accumulatePoolBytes();
    } while (
      performance.now() < end &&
      this.#cells[EARLIER_POOL_BYTES]! * this.#scenario.threads! < REPEATED_POOL_BYTES
    );
    if (recorder) this.#replay = new Replay(recorder.list, this.#devices, this.#counters);
    return judgements;
  }

  /** Replays the recorded calls as fast as the driver allows. */
  time({ layouts, calls, laps }: RoundPlan, barrier: Barrier): ThreadRound {
    const replay = this.#replay!;
    const end = Math.min(replay.list.length, replay.setUpCalls + calls);
    barrier.wait();
    const lostShareOf = watchLostTime();
    // The threads synchronise again, because `watchLostTime` takes a different time on each.
    barrier.wait();
    const start = performance.now();
    let mismatch: ResultMismatch | undefined;
    for (let lap = 0; lap < laps && !mismatch; lap++) {
      mismatch = replay.lap(end, layouts);
      this.#accumulatePoolBytes();
    }
    const ms = performance.now() - start;
    const lostShare = lostShareOf(ms);
    barrier.wait();
    return {
      calls: laps * (end - replay.setUpCalls),
      ms,
      lostShare,
      baselineRate: baselineRate(),
      judgement: mismatch && this.#judgeAfterwards(mismatch),
    };
  }

  /** Destroys the pools that are left. */
  finish(): void {
    this.#replay?.[Symbol.dispose]();
  }

  #judgeAfterwards({ index, code }: ResultMismatch): Judgement {
    const { rules, handles } = this.#devices.shared;
    const codes = [...this.#replay!.list.codes.slice(0, index), code];
    const device = new PlaybackDevice(codes, rules, handles);
    return { ...this.#run(device, new CallCounters()), stopped: undefined };
  }

  #run(device: AnyDevice, counters: CallCounters): Judgement {
    const run = new CopyRun(this.#scenario, device, { counters });
    let stopped: string | undefined;
    try {
      execute(run);
    } catch (error) {
      if (!(error instanceof Unsupported || error instanceof ProfilerLimitExceeded)) throw error;
      stopped = error.message;
    }
    // The copies have no allocation callbacks, so a scenario that injects host allocation failures
    // has different counts here than its `expect` steps assume.
    const hasOtherCounts = failsHostAllocation(this.#scenario.steps);
    return {
      findings: mostImportant(run.findings()),
      failedExpectations: hasOtherCounts ? [] : run.expectations.read().failed,
      poolsOverLimit: run.records().flatMap(({ overLimit, spec }) => overLimit ? spec.name : []),
      stopped,
    };
  }

  /** Clears the counters for the next run, but keeps the pool memory, which adds up across runs. */
  #accumulatePoolBytes(): void {
    this.#cells[EARLIER_POOL_BYTES]! += poolBytesUpperBound(this.#counters);
    this.#counters.clear();
  }
}
