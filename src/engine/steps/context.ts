import type { Finding, Site } from "../../model/format/result.ts";
import type { Random } from "../../model/scenario/random.ts";
import type { Scenario, Step } from "../../model/scenario/types.ts";
import type { AllocateInfoCache } from "../calls/allocate_infos.ts";
import type { CallCounters } from "../calls/counters.ts";
import type { Allocation, Pool } from "../calls/pool.ts";
import type { PoolCaller } from "../calls/pool_caller.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import type { SetGroup } from "../calls/set_group.ts";
import type { ClockAndMemory, OpaqueDevice } from "../device.ts";
import type { Expectations } from "../expectations.ts";
import type { MemoryTrend, TrendSubject } from "../measure/memory_trend.ts";

/** A pool name in a scenario. `pool` is absent unless a VkDescriptorPool exists under that name. */
export interface NamedPool {
  readonly record: PoolRecord;
  pool?: Pool;
}

/**
 * The events that a run without a driver reports, in addition to the calls that its device sees.
 */
export interface Simulation {
  beginFrame(frame: number): void;
  endFrame(): void;
  /** Runs a `repeat` step. The simulation may treat each iteration as a unit of time. */
  repeat(times: number, round: () => void): void;
  /** Reports an allocation that failed in the recorded program. */
  allocationFailed(allocation: Allocation, code: number, site: Site): void;
}

/** The parts of a run that a step may use. */
export interface StepContext {
  readonly scenario: Scenario;
  readonly device: OpaqueDevice;
  readonly instruments: ClockAndMemory;
  readonly counters: CallCounters;
  readonly caller: PoolCaller;
  readonly infos: AllocateInfoCache;
  readonly expectations: Expectations;
  readonly simulation: Simulation | undefined;
  pool(name: string): NamedPool;
  group(name: string): SetGroup;
  /** Returns a new generator, so that the random numbers of one step never affect another's. */
  random(): Random;
  /** Starts to follow memory through a step. Returns undefined if memory cannot be followed. */
  followMemory(subject: TrendSubject): MemoryTrend | undefined;
  findings(): Finding[];
  /** Prepares a step that is nested in another. */
  prepare(step: Step, label: string): Action;
  /** Saves the results so far immediately, in case the next call crashes. */
  saveResults(): void;
}

/** A step with its names looked up, ready to run any number of times. */
export type Action = () => void;
