// A program's Vulkan calls, as the capture readers and the layer produce them.

import type { Site, Stack } from "../format/parts.ts";
import { CAPTURE_STEP } from "../format/sites.ts";
import type { Layout, PoolSpec, SetRequest } from "../scenario/types.ts";

/**
 * What decided an allocation's result. `forced` is an injected failure. `lent` is a success that
 * makes up for the capacity that an injected failure left unused.
 */
export const DECIDED_BY = ["driver", "strict", "forced", "lent"] as const;

/** A call to vkAllocateDescriptorSets. */
export interface Allocate<Pool, Request> {
  op: "allocate";
  pool: Pool;
  request: Request;
  /** Empty, or all null handles, if the call failed. */
  sets: readonly number[];
  result: number;
  decidedBy?: typeof DECIDED_BY[number];
  /** Part of the address of pDescriptorSets, if it is known. */
  output?: number;
}

/**
 * A call on a pool, or a submit or present, which marks time. A call source identifies objects by
 * handle, and the tracker resolves the handles.
 */
export type Call<Pool, Request> =
  | Allocate<Pool, Request>
  | { op: "free"; pool: Pool; sets: readonly number[] }
  | { op: "reset" | "destroy"; pool: Pool }
  | { op: "useNull"; use: "written" | "bound" }
  | { op: "submit" | "present" };

/** An enumerant or a set of flags: a number, or the text that gfxrecon-convert wrote for it. */
export type Spelling = string | number;

/** A VkDescriptorSetLayoutCreateInfo and its pNext chain, as captured. */
export interface LayoutInfo {
  flags: Spelling;
  bindings: {
    binding: number;
    type: Spelling;
    count: number;
    stages: Spelling | undefined;
    samplers: number[];
  }[];
  bindingFlags: Spelling[];
  mutableLists: Spelling[][];
}

/** A VkDescriptorPoolCreateInfo and its pNext chain, as captured. */
export interface PoolInfo {
  flags: Spelling;
  maxSets: number;
  sizes: { type: Spelling; count: number }[];
  maxInlineUniformBlockBindings: number;
  mutableLists: Spelling[][];
}

/** The sets that an allocation requests, by layout handle. */
export interface RawRequest {
  layouts: number[];
  /** Empty if the call has no VkDescriptorSetVariableDescriptorCountAllocateInfo. */
  variableCounts: number[];
}

/**
 * A call whose handles are not resolved yet; 0 is VK_NULL_HANDLE. `doubt` describes the part of the
 * call that could not be read, and `info` is absent if none of the create info could.
 */
export type RawCall =
  | Call<number, RawRequest> & { doubt?: string }
  | { op: "createPool"; pool: number; info?: PoolInfo; doubt?: string }
  // The value that the failed `createPool` before this call left in its output.
  | { op: "undefinedPool"; pool: number }
  | { op: "createLayout"; layout: number; info?: LayoutInfo; doubt?: string }
  | { op: "destroyLayout"; layout: number }
  | { op: "createConversion"; conversion: number; format: Spelling }
  | { op: "createSampler"; sampler: number; conversion?: number; doubt?: string }
  | { op: "setName"; kind: "pool" | "layout"; object: number; name: string }
  // A frame marker also ends a frame in which nothing was presented.
  | { op: "destroyDevice" | "frameMarker" | "endSnapshot" }
  // A trimmed capture starts with a snapshot: calls that only rebuild the state at its start.
  | { op: "beginSnapshot"; frame: number }
  // A call could not be read. Without `pool`, it may have affected any pool.
  | { op: "leaveOut"; doubt: string; pool?: number };

/** One VkDescriptorPool. After the pool is destroyed, its number is reused. */
export interface LivePool {
  readonly number: number;
  /** The name in it may change later, when the program sets a debug name. */
  readonly spec: PoolSpec;
  /** The pool or a request to it is invalid usage, so its remaining capacity is unknown. */
  isInvalid: boolean;
}

/**
 * The sets that a call requests. Equal calls usually share this list and its entries, so that a
 * consumer can cache by identity.
 */
export type Requested = readonly SetRequest<Layout>[];

/**
 * A call with its handles resolved. Each set that can be freed has a number, which is reused after
 * the set is gone.
 */
export type ProgramCall =
  | Call<LivePool, Requested>
  | { op: "create"; pool: LivePool }
  // An allocation may have been left out.
  | { op: "leaveOut" };

/**
 * A call's position in the program. A call source reuses one such object for all its calls, and may
 * reuse their arrays too, so consumers must copy what they keep.
 */
export class Position {
  index = 0;
  /** Always 0 if threads are not known. */
  thread = 0;
  device = 0;
  /** The tracker counts frames and submits from 1, as GFXReconstruct counts frames. */
  frame = 1;
  submit = 1;
  /** Only a running program has stacks and times. Equal stacks are the same object. */
  stack: Stack | undefined = undefined;
  seconds: number | undefined = undefined;
  /** The time that a running program's driver took to create the pool or allocate the sets. */
  driverNs = 0;
  /** For an allocation: its thread has written to a set since that thread's previous allocation. */
  hasWritten = true;

  constructor(readonly isLive = false) {}
}

export type Sink<Consumed> = (call: Consumed, at: Position) => void;

/** With no more frames than this, time is counted in submits if there are many more of those. */
const FEW_FRAMES = 16;

/** The position in the form that reports store. */
export function siteOf({ index, frame, submit, isLive }: Position, call = index): Site {
  const inSubmits = frame === 1
    ? isLive || submit > 1
    : frame <= FEW_FRAMES && submit > FEW_FRAMES * frame;
  return {
    call,
    step: CAPTURE_STEP,
    captureCall: index,
    frame,
    ...inSubmits && { submit },
    ...isLive && { isLive },
  };
}
