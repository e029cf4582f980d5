// What each thread does: one copy of the scenario, with its own pools and ledger.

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
import { mostPoolBytes } from "../blame/blame.ts";
import { execute } from "../execute.ts";
import { EARLIER_POOL_BYTES } from "../process/channel.ts";
import type { Barrier } from "./barrier.ts";
import { RecordingDevice } from "./call_list.ts";
import { controlRate, watchLostTime } from "./machine_load.ts";
import { PlaybackDevice } from "./playback.ts";
import { type OtherResult, Replay } from "./replay.ts";

/** A short scenario is repeated for this long, so that the threads' calls do overlap. */
const JUDGING_MS = 20;

/** The repeats stop well before they could use up the lab's address space. */
const REPEATED_POOL_BYTES = SHIM_BYTES / 16;

export interface CopySetUp {
  scenario: Scenario;
  handles: DeviceHandles;
  /** This thread's part of the memory that outlives the process. */
  cells: { address: bigint; bytes: number };
}

/** What the ledger made of one run. */
export interface Judgement {
  findings: Finding[];
  failedExpectations: Measured["expectations"]["failed"];
  poolsPastLimit: string[];
  /** Why the run did not reach its end. */
  stopped?: string;
}

export interface RoundPlan {
  layouts: LayoutUse;
  /** A lap is at most this many of the scenario's first calls. */
  calls: number;
  laps: number;
}

export interface ThreadRound {
  calls: number;
  ms: number;
  /** The share of that time in which the thread waited for a core. */
  lostShare: number;
  /** The speed of work that needs no driver, just after the calls and on the same threads. */
  controlRate: number;
  /** Set where a call had another result than before, which ended the round. */
  judgement?: Judgement;
}

/** A copy has no memory meter and no `check` behind it, so it cannot count findings. */
class CountExpectations extends Expectations {
  override check(...[step, ...rest]: Parameters<Expectations["check"]>): boolean {
    const bounds = step.bounds.filter(({ of }) => of !== "findings");
    return super.check({ ...step, bounds }, ...rest);
  }
}

class CopyRun extends ScenarioRun {
  override readonly expectations = new CountExpectations();
}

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

  /** Runs the scenario through the engine. With `record`, its first run is kept for `time`. */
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
      this.#bankPoolBytes();
    } while (
      performance.now() < end &&
      this.#cells[EARLIER_POOL_BYTES]! * this.#scenario.threads! < REPEATED_POOL_BYTES
    );
    if (recorder) this.#replay = new Replay(recorder.list, this.#devices, this.#counters);
    return judgements;
  }

  /** Makes the recorded calls again, as fast as the driver lets it. */
  time({ layouts, calls, laps }: RoundPlan, barrier: Barrier): ThreadRound {
    const replay = this.#replay!;
    const end = Math.min(replay.list.length, replay.setUpCalls + calls);
    barrier.wait();
    const lostShareOf = watchLostTime();
    // That reading takes a while, and longer on one thread than on another.
    barrier.wait();
    const start = performance.now();
    let other: OtherResult | undefined;
    for (let lap = 0; lap < laps && !other; lap++) {
      other = replay.lap(end, layouts);
      this.#bankPoolBytes();
    }
    const ms = performance.now() - start;
    const lostShare = lostShareOf(ms);
    barrier.wait();
    return {
      calls: laps * (end - replay.setUpCalls),
      ms,
      lostShare,
      controlRate: controlRate(),
      judgement: other && this.#judgeAfterwards(other),
    };
  }

  /** Destroys the pools that are left. */
  finish(): void {
    this.#replay?.[Symbol.dispose]();
  }

  #judgeAfterwards({ index, code }: OtherResult): Judgement {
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
    // The copies have no allocation callbacks, so they are never refused host memory.
    const hasOtherCounts = failsHostAllocation(this.#scenario.steps);
    return {
      findings: mostImportant(run.findings()),
      failedExpectations: hasOtherCounts ? [] : run.expectations.read().failed,
      poolsPastLimit: run.records().flatMap(({ overLimit, spec }) => overLimit ? spec.name : []),
      stopped,
    };
  }

  /** Each run counts its calls from 1, but the lab's limit counts the pools of all runs. */
  #bankPoolBytes(): void {
    this.#cells[EARLIER_POOL_BYTES]! += mostPoolBytes(this.#counters);
    this.#counters.clear();
  }
}
