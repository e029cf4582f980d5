// A resolved scenario: shorthand is expanded, defaults are filled in, and it is valid usage.

import type { FindingId } from "../format/findings.ts";
import type { OutcomeName, PartialHistory, Probe } from "../format/terms.ts";
import type {
  BindingFlag,
  DescriptorType,
  LayoutFlag,
  PoolFlag,
  ShaderStage,
  YcbcrFormat,
} from "./vocabulary.ts";

export interface Scenario {
  name: string;
  description: string;
  seed: number;
  layouts: Layout[];
  pools: PoolSpec[];
  allocators: AllocatorSpec[];
  steps: Step[];
  /** How many copies run concurrently on one device. Absent if there is only one. */
  threads?: number;
  /** `steps` contains the file's steps once for each of these types. */
  forEachType?: DescriptorType[];
  /** Present if the calls are only part of a captured program's history. */
  partial?: PartialHistory;
  /** The frame in which a capture ended, which may be long after its last pool call. */
  lastFrame?: number;
  /** The calls are made with VkAllocationCallbacks, in the measured run too. */
  allocationCallbacks?: boolean;
  /** Present if there are no steps, and the calls are read from this capture instead. */
  capture?: {
    file: string;
    names: Map<string, string>;
    /** Replacements for the pools that the program created, by name. */
    resized?: Map<string, PoolSpec>;
    /** The program is still running, and `file` is the journal of its calls. */
    isLive?: boolean;
  };
}

export const EMPTY_SCENARIO: Scenario = {
  name: "",
  description: "",
  seed: 1,
  layouts: [],
  pools: [],
  allocators: [],
  steps: [],
};

export interface Layout {
  name: string;
  flags: LayoutFlag[];
  bindings: Binding[];
}

export interface Binding {
  binding: number;
  type: DescriptorType;
  /** Bytes, for an inline uniform block. */
  count: number;
  flags: BindingFlag[];
  /** The types that a mutable descriptor may hold. */
  types?: DescriptorType[];
  immutableSamplers?: boolean;
  /** The immutable samplers convert from this format. */
  ycbcr?: YcbcrFormat;
  /** Absent means all stages, or for an input attachment the fragment stage. */
  stages?: ShaderStage[];
}

export interface PoolSize {
  type: DescriptorType;
  count: number;
  /** The types that a mutable entry may hold; absent means any. */
  types?: DescriptorType[];
}

export interface PoolSpec {
  name: string;
  maxSets: number;
  flags: PoolFlag[];
  sizes: PoolSize[];
  maxInlineUniformBlockBindings: number;
  probe?: Probe;
  /** The number of the pool's device, if a captured program had several. */
  device?: number;
  /** The sizes were written as descriptors per set, so advice uses that form too. */
  byRatios?: boolean;
}

export const STRATEGIES = ["ring", "overflow", "grow", "per-frame", "buckets"] as const;
export type StrategyName = typeof STRATEGIES[number];

export interface AllocatorSpec {
  name: string;
  strategy: StrategyName;
  pool: PoolSpec;
  countSets: boolean;
  /** How many times larger each new pool of `grow` is, until `maxSets` reaches `cap`. */
  factor: number;
  cap: number;
  /** The result codes that the allocator recovers from; absent means any. */
  recoverFrom?: number[];
  /** A `ring` or `per-frame` allocator makes each new pool larger, as `grow` does. */
  grows?: boolean;
}

/**
 * One set that a call requests. A scenario refers to its layout by name, and a device by object.
 */
export interface SetRequest<LayoutReference = string> {
  layout: LayoutReference;
  /** Absent if the call has no VkDescriptorSetVariableDescriptorCountAllocateInfo. */
  variableCount?: number;
}

/** Where in a capture a step came from. */
export interface Captured {
  /** The index of the call in the capture that this step came from. */
  call?: number;
  /** The frame in the capture, if it differs from the previous step's. */
  frame?: number;
}

export interface AllocateStep extends Captured {
  op: "allocate";
  pool: string;
  /** The step cycles through this list until it has requested `count` sets. */
  sets: SetRequest[];
  count: number;
  batch: number;
  /** No group, one for all sets, or one for each entry of `sets`. */
  as: string[];
  untilFailure: boolean;
  /** The code with which the call failed in the capture, where it allocated no sets. */
  failedWith?: number;
}

export const ORDERS = ["oldest", "newest", "random"] as const;
export type Order = typeof ORDERS[number];

export interface FreeStep extends Captured {
  op: "free";
  sets: string[];
  pick: "all" | "every-other" | Order;
  count?: number;
  share?: number;
  batch: number;
}

export interface PoolStep extends Captured {
  op: "create" | "reset" | "destroy";
  pool: string;
}

export interface RepeatStep {
  op: "repeat";
  times: number;
  steps: Step[];
}

/** Allocates and frees sets continually, keeping the pool at or below `occupancy`. */
export interface ChurnStep {
  op: "churn";
  pool: string;
  layouts: { layout: string; weight: number }[];
  /** The number of allocation calls. */
  count: number;
  occupancy: number;
  order: Order;
  as?: string;
  /** Each set whose layout has a variable binding draws its count from this range. */
  variableCount?: Range;
}

export interface Range {
  min: number;
  max: number;
}

export interface FramesStep {
  op: "frames";
  allocators: string[];
  count: number;
  inFlight: number;
  /** The sets allocated in each frame, and for how many frames each is used. */
  sets: { layout: string; perFrame: Range; life: Range }[];
  spikes?: { every: number; factor: number };
  /** A plain pool to allocate from, instead of allocators. */
  pool?: string;
}

export type Expectation =
  & { min?: number; max?: number }
  & (
    | { of: "outcomes"; key: OutcomeName }
    | { of: "codes"; key: string }
    | { of: "findings"; key: FindingId }
  );

export interface ExpectStep {
  op: "expect";
  bounds: Expectation[];
}

/** Measures the largest set that could be allocated at this point, in a separate replay. */
export interface MeasureStep {
  op: "measure";
  pool: string;
}

/** Fails the `nth` host memory allocation that pool calls make after this step, once. */
export interface FailHostAllocationStep {
  op: "failHostAllocation";
  nth: number;
}

/** To add a kind of step, start here: docs/contributing.md has the recipe. */
export type Step =
  | AllocateStep
  | FreeStep
  | PoolStep
  | RepeatStep
  | ChurnStep
  | FramesStep
  | MeasureStep
  | FailHostAllocationStep
  | ExpectStep;
