import type { Layout, PoolSpec, SetRequest } from "./types.ts";

/** Where in a capture a call stands. Frames count from 1, as GFXReconstruct counts them. */
export interface CapturePosition {
  call: number;
  frame: number;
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
  beginFrame?(frame: number): void;
  submit?(): void;
}
