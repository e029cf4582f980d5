import type { Site, Stack } from "../format/parts.ts";
import type { Layout, PoolSpec, SetRequest } from "./types.ts";

/** Where in a capture a call stands. Frames count from 1, as GFXReconstruct counts them. */
export interface CapturePosition {
  call: number;
  frame: number;
  /** It is 0 throughout where threads are not known. */
  thread: number;
  /** Only a running program has one. Taking it is slow, and equal stacks are the same object. */
  stack?(): Stack | undefined;
  /** The stack of an allocation that succeeded, if it was taken while the program asked. */
  allocatedBy?: Stack;
  /** The call is refused only to see what the program does then. */
  isForced?: boolean;
}

/** One call of vkAllocateDescriptorSets from a capture. */
export interface CapturedAllocation {
  /** Equal calls mostly share this list and its entries, so that a sink can cache by identity. */
  sets: readonly SetRequest<Layout>[];
  /** A number for each set by which a later free names it, or none where none can be freed. */
  slots: readonly number[];
  /** The code that the program got. */
  result: number;
}

/**
 * Takes a captured program's pool calls one at a time, so that they are never all in memory. A pool
 * or a layout may get its debug name after it is first seen here.
 */
export interface CallSink {
  create(pool: PoolSpec, at: CapturePosition): void;
  allocate(pool: PoolSpec, allocation: CapturedAllocation, at: CapturePosition): void;
  free(pool: PoolSpec, slots: readonly number[], at: CapturePosition): void;
  reset(pool: PoolSpec, at: CapturePosition): void;
  destroy(pool: PoolSpec, at: CapturePosition): void;
  /** Whether these sets would be the first to take the pool over a budget. */
  isFirstOverdraft?(pool: PoolSpec, sets: CapturedAllocation["sets"]): boolean;
  beginFrame?(at: CapturePosition): void;
  submit?(at: CapturePosition): void;
  /** A call could not be read, and may have been an allocation. */
  leaveOut?(): void;
}

/** Stands between a running program and its driver, and hears only of the sets that it allowed. */
export interface Answerer extends Pick<CallSink, "create" | "free" | "reset" | "destroy"> {
  /** Gives the code with which to refuse the call, or 0. */
  allocate(pool: PoolSpec, allocation: CapturedAllocation, at: CapturePosition): number;
  /** The program's own driver has refused sets that were allowed. */
  takeBack(pool: PoolSpec, slots: readonly number[], at: CapturePosition): void;
  /** The pool, or a request to it, is invalid, so nothing can be said of its room. */
  letThrough(pool: PoolSpec): void;
}

/** Calls of a program that break the same rule of valid usage. */
export interface InvalidCall {
  /** With the rule's VUID, and what to do. */
  cause: string;
  /** A bad free is left out. A bad pool, layout or request cannot be, so no driver may replay the history. */
  kind: "free" | "definition";
  pool: PoolSpec | undefined;
  site: Site;
  stack: Stack | undefined;
  count: number;
}

/** What the reading of a program's calls has to add to them. */
export interface ReadingNotes {
  warnings: string[];
  /** Calls were left out, so a pool may need more than it seems to. */
  leftOut: boolean;
  invalidCalls: InvalidCall[];
}
