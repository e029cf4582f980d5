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

/** A pool's name in a scenario. It has no pool before `create`, or when creating one failed. */
export interface NamedPool {
  readonly record: PoolRecord;
  pool?: Pool;
}

/** What a run with no driver behind it tells of a history, beyond the calls that its device sees. */
export interface Simulation {
  beginFrame(frame: number): void;
  endFrame(): void;
  /** Runs a loop, of which each round may count as a unit of time. */
  repeat(times: number, round: () => void): void;
  /** The program was refused these sets. */
  refused(allocation: Allocation, code: number, site: Site): void;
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
  /** A generator of the current step's own, so that one step's draws never shift another's. */
  random(): Random;
  findings(): Finding[];
  /** Prepares a step that stands inside another. */
  prepare(step: Step, label: string): Action;
  /** Has the results so far saved at once, in case the next call crashes. */
  saveResults(): void;
}

/** A step with its names looked up, ready to run any number of times. */
export type Action = () => void;
