// What one run of a sweep showed, as plain data. Planning and outcomes depend on nothing else.

import type { NullUse } from "../../analysis/check/history/failures.ts";
import type { LaterCall } from "../../analysis/check/history/later_calls.ts";
import type { FailureOutcome } from "../../analysis/check/history/pool_history.ts";
import type { ProgramEnd } from "../../base/system/program_end.ts";
import type { InvalidCall } from "../../model/calls/reading_notes.ts";
import type { Stack } from "../../model/format/parts.ts";
import type { ObservationGaps } from "../watched_process.ts";
import type { Cause, Injection, Plan } from "./plan.ts";

export type { LaterCall };

export interface RunRecord {
  plan: Plan;
  /** How the command itself ended. The command may be a launcher. */
  end: ProgramEnd;
  /** poolscope or the user stopped the program. */
  wasStopped: boolean;
  /** --frames stopped it. Unlike a time limit, that leaves its counts repeatable. */
  reachedLastFrame?: boolean;
  /** poolscope stopped the program because it retried an allocation endlessly. */
  retriedEndlessly: boolean;
  /** The processes that loaded the layer, oldest first. Each `process` below indexes this list. */
  processes: { name: string; end: ProgramEnd; hasPools: boolean }[];
  seconds: number;
  /** The time from the last submit or present to the end of the run. */
  idleSeconds: number;
  counts: Counts;
  /** The first use at each call site that wrote to or bound a null set, whatever came before. */
  nullUses: NullUse[];
  invalidCalls: InvalidCall[];
  /** Over all processes. */
  gaps?: ObservationGaps;
  callSites: CallSiteStatistics[];
  /** The first few failures at each call site, in order within each process. */
  failures: FailureRecord[];
  /** How many allocation calls failed at each call site, including its retries. */
  failedCalls: { stack: Stack | undefined; count: number }[];
  /** The planned injections that were reached, in order. A placebo reaches them too. */
  reached: ReachedInjection[];
  /** The `idOf` of the stack of every call. */
  stackIds: string[];
  /**
   * By allocator: how many pools it created, and from how many of them sets were requested. An
   * allocator's id is that of the innermost frames of its creation sites.
   */
  allocators: Record<string, { created: number; used: number }>;
}

/** Totals over all processes. */
export interface Counts {
  /** The sets that were allocated successfully. */
  sets: number;
  /** The draws and dispatches in submitted command buffers. */
  draws: number;
  /** The descriptor writes. */
  writes: number;
  submits: number;
  /** The calls to vkAllocateDescriptorSets, successful or not. */
  allocations: number;
}

export type PoolCall = "allocate" | "create-pool";

/** The calls from one stack in one process. */
export interface CallSiteStatistics {
  call: PoolCall;
  stack: Stack | undefined;
  process: number;
  /** Allocations that were made during the recovery from a failure are not counted. */
  calls: number;
  failures: number;
  /** The best call at which to inject each error code. A code that cannot occur has none. */
  points: InjectionPoint[];
  /** One of its calls left no capacity for another like it. A point avoids such a call if it can. */
  leftNoCapacity?: boolean;
  /** One of its pools has the free flag. This and the rest consider all calls on those pools. */
  canFree?: boolean;
  /** One of its pools was asked for more than a limit. */
  exceedsLimit?: boolean;
  /** One of its pools was asked for a set that the specification's guarantee does not cover. */
  canFragment?: boolean;
  /** One of its pools was left with no capacity for any of the layouts requested from it. */
  fillsExactly?: boolean;
  /** Such a pool declares a descriptor type that no set used. */
  hasUnusedType?: boolean;
}

/**
 * A call at which a failure can be injected: the first that has a cause, or else one shortly before
 * its pool was fullest. With a call site's id, it is an `Injection`.
 */
export interface InjectionPoint extends Omit<Injection, "callSite" | "isPrerequisite"> {
  /** How many more such sets the pool had capacity for at its fullest. */
  remainingSets: number;
}

export interface ReachedInjection {
  /** The very object that is in the plan. */
  injection: Injection;
  stack: Stack | undefined;
  process: number;
  /** Why a conforming driver could have failed that call in this run, if it could. */
  cause?: Cause;
  /** The process submitted or presented after that call. */
  isFollowedBySubmit?: boolean;
}

/** A failed call, with its repetitions and what followed it. */
export interface FailureRecord {
  call: PoolCall;
  stack: Stack | undefined;
  process: number;
  code: number;
  /** Otherwise the plan's device or the real driver failed the call. */
  isInjected: boolean;
  /**
   * Whether the program later allocated the sets. A failed creation is `recovered` if its thread's
   * next call on a pool created one before any null set was used, and is otherwise `undecided`.
   */
  outcome: FailureOutcome;
  /** The calls until the thread allocated sets, used a null set or presented a frame. */
  laterCalls: LaterCall[];
  /**
   * The same code requested the sets again before any submit, and succeeded, after it had made
   * capacity available, changed pools or reduced its request.
   */
  retrySucceeded?: boolean;
  /** The same code retried at once with fewer sets, and allocated some of every layout. */
  retriedSmallerBatch?: boolean;
  /** The call site had just allocated sets, and had not yet written to any of them. */
  isInBatch?: boolean;
  /** The call failed during the recovery from another failure, which has the later calls. */
  isNested?: boolean;
  /** The program recovered after a free, a reset or a pool's destruction. */
  recoveredByRelease?: boolean;
  /** The descriptor types that the request needs and the pool does not declare. */
  undeclaredTypes?: string[];
}
