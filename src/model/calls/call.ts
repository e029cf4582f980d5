// A program's calls, as the capture readers and the layer produce them and all else consumes them.

import type { Site, Stack } from "../format/parts.ts";
import { CAPTURE_STEP } from "../format/sites.ts";
import type { Layout, PoolSpec, SetRequest } from "../scenario/types.ts";

/** Who gave an allocation its result. `lent` sets stand in for room that a forced refusal wasted. */
export const ANSWERED_BY = ["driver", "strict", "forced", "lent"] as const;

export interface Allocate<Pool, Request> {
  op: "allocate";
  pool: Pool;
  request: Request;
  /** Empty or null where the call failed. */
  sets: readonly number[];
  result: number;
  answeredBy?: typeof ANSWERED_BY[number];
  /** Part of the address of pDescriptorSets, where that is known. */
  output?: number;
}

/** A call on a pool, or one that marks time. A source names objects by handle, and the tracker resolves them. */
export type Call<Pool, Request> =
  | Allocate<Pool, Request>
  | { op: "free"; pool: Pool; sets: readonly number[] }
  | { op: "reset" | "destroy"; pool: Pool }
  | { op: "useNull"; use: "written" | "bound" }
  | { op: "submit" | "present" };

/** An enumerant or a set of flags: a number, or whatever text the converter wrote for it. */
export type Spelling = string | number;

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

export interface PoolInfo {
  flags: Spelling;
  maxSets: number;
  sizes: { type: Spelling; count: number }[];
  maxInlineUniformBlockBindings: number;
  mutableLists: Spelling[][];
}

export interface RawRequest {
  layouts: number[];
  /** Empty where the call has no count struct. */
  variableCounts: number[];
}

/** Handles are 0 for VK_NULL_HANDLE. `doubt` says what was not understood; with no `info`, nothing was. */
export type RawCall =
  | Call<number, RawRequest> & { doubt?: string }
  | { op: "createPool"; pool: number; info?: PoolInfo; doubt?: string }
  | { op: "createLayout"; layout: number; info?: LayoutInfo; doubt?: string }
  | { op: "destroyLayout"; layout: number }
  | { op: "createConversion"; conversion: number; format: Spelling }
  | { op: "createSampler"; sampler: number; conversion?: number; doubt?: string }
  | { op: "setName"; kind: "pool" | "layout"; object: number; name: string }
  // A frame marker also ends a frame in which nothing was presented.
  | { op: "destroyDevice" | "frameMarker" | "endSnapshot" }
  // A trimmed capture starts with calls that only rebuild the state of that moment.
  | { op: "beginSnapshot"; frame: number }
  // A call was not understood. With no pool named, it may have been on any.
  | { op: "leaveOut"; doubt: string; pool?: number };

/** One VkDescriptorPool. Its number goes to a later pool once it is destroyed. */
export interface LivePool {
  readonly number: number;
  /** It may get its debug name later. */
  readonly spec: PoolSpec;
  /** The pool, or a request to it, is invalid, so nothing can be said of its room. */
  isInvalid: boolean;
}

/** Equal calls mostly share this list and its entries, so that a consumer can cache by identity. */
export type Requested = readonly SetRequest<Layout>[];

/** Each set that can be freed has a number, which goes to a later set once it is gone. */
export type ProgramCall =
  | Call<LivePool, Requested>
  | { op: "create"; pool: LivePool }
  // An allocation may have been left out.
  | { op: "leaveOut" };

/** Where a call stands. A source uses one such object for all its calls, and may use lists again too. */
export class Position {
  index = 0;
  /** It is 0 throughout where threads are not known. */
  thread = 0;
  device = 0;
  /** The tracker counts these two from 1, as GFXReconstruct counts frames. */
  frame = 1;
  submit = 1;
  /** Only a running program has these two. Equal stacks are the same object. */
  stack: Stack | undefined = undefined;
  seconds: number | undefined = undefined;
  /** The time that a running program's driver took to make a pool or sets. */
  driverNs = 0;
  /** Of an allocation: its thread has written a set since the one before. */
  hasWritten = true;

  constructor(readonly isLive = false) {}
}

export type Sink<Consumed> = (call: Consumed, at: Position) => void;

/** A history of fewer frames or submits cannot be timed by them. */
const FEW = 16;

export function siteOf({ index, frame, submit, isLive }: Position, call = index): Site {
  const inSubmits = frame === 1 ? isLive || submit > 1 : frame <= FEW && submit > FEW * frame;
  return {
    call,
    step: CAPTURE_STEP,
    captureCall: index,
    frame,
    ...inSubmits && { submit },
    ...isLive && { isLive },
  };
}
