// A scenario once it is read: shorthand is expanded, defaults are filled in, and it is valid usage.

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
  /** How many copies run at once on one device, where that is more than one. */
  threads?: number;
  /** The file's steps stand in `steps` once for each of these types. */
  forEachType?: DescriptorType[];
  /** Set where the calls are only part of a captured program's history. */
  partial?: PartialHistory;
  /** The frame in which a capture ended, which may be long after its last pool call. */
  lastFrame?: number;
  /** The calls are made with VkAllocationCallbacks, in the measured run too. */
  allocationCallbacks?: boolean;
  /** Set where there are no steps, and the calls are read from this capture instead. */
  capture?: {
    file: string;
    names: Map<string, string>;
    /** Pools that are to be created otherwise than the program did, by name. */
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
  /** What a mutable descriptor may hold. */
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
  /** What a mutable entry may hold; absent means anything. */
  types?: DescriptorType[];
}

export interface PoolSpec {
  name: string;
  maxSets: number;
  flags: PoolFlag[];
  sizes: PoolSize[];
  maxInlineUniformBlockBindings: number;
  probe?: Probe;
  /** Which of a captured program's devices it was on, where that had several. */
  device?: number;
  /** Its sizes were written as descriptors for each set, so advice is given in that form too. */
  byRatios?: boolean;
}

export const STRATEGIES = ["ring", "overflow", "grow", "per-frame", "buckets"] as const;
export type StrategyName = typeof STRATEGIES[number];

export interface AllocatorSpec {
  name: string;
  strategy: StrategyName;
  pool: PoolSpec;
  countSets: boolean;
  /** How much larger each new pool of `grow` is, and the `maxSets` at which that stops. */
  factor: number;
  cap: number;
  /** The result codes that it recovers from; absent means any. */
  recoverFrom?: number[];
  /** A `ring` or `per-frame` allocator makes each new pool larger, as `grow` does. */
  grows?: boolean;
}

/** One set that a call asks for. A scenario names its layout, and a device has its own form. */
export interface SetRequest<LayoutReference = string> {
  layout: LayoutReference;
  /** Absent: the call has no count struct. */
  variableCount?: number;
}

export interface Captured {
  /** The index of the call in the capture that this step came from. */
  call?: number;
  /** The capture's frame, where it is another than that of the step before. */
  frame?: number;
}

export interface AllocateStep extends Captured {
  op: "allocate";
  pool: string;
  /** Sets are taken from this list in turn, starting over at its end. */
  sets: SetRequest[];
  count: number;
  batch: number;
  /** No group, one for all sets, or one for each entry of `sets`. */
  as: string[];
  untilFailure: boolean;
  /** The code with which the call failed in the capture. Its sets never came to be. */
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

export interface ChurnStep {
  op: "churn";
  pool: string;
  layouts: { layout: string; weight: number }[];
  /** Allocation calls. */
  count: number;
  occupancy: number;
  order: Order;
  as?: string;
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
  /** Sets asked for in each frame, and for how many frames each is used. */
  sets: { layout: string; perFrame: Range; life: Range }[];
  spikes?: { every: number; factor: number };
  /** A plain pool that serves the frames, in place of allocators. */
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

/** Asks how large a set the pool would serve at this point. It makes no call in the run itself. */
export interface MeasureStep {
  op: "measure";
  pool: string;
}

/** From here on, the `nth` block of host memory that a pool call asks for is refused, once. */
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
