// The calls that bear on pools, as both readers hand them to the translator. Objects are the ids
// that the capture gave them, with 0 for VK_NULL_HANDLE.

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

export interface AllocateCall {
  pool: number;
  layouts: number[];
  /** Empty where the call has no count struct. */
  variableCounts: number[];
  /** Empty or null where the call failed. */
  sets: number[];
  result: number;
}

export interface CallHandler {
  /** A reader sets this to the call's index in the capture before it hands the call over. */
  index: number;
  /** Likewise the calling thread, where the capture tells it. */
  thread: number;
  createLayout(device: number, info: LayoutInfo, id: number): void;
  destroyLayout(device: number, id: number): void;
  createPool(device: number, info: PoolInfo, id: number): void;
  resetPool(device: number, id: number): void;
  destroyPool(device: number, id: number): void;
  /** A reader may use the arguments of this call and of `free` again, so a handler must copy what it keeps. */
  allocate(device: number, call: AllocateCall): void;
  free(device: number, pool: number, sets: number[]): void;
  createConversion(device: number, format: Spelling, id: number): void;
  createYcbcrSampler(device: number, conversion: number, id: number): void;
  setName(device: number, kind: "pool" | "layout", id: number, name: string): void;
  destroyDevice(device: number): void;
  submit(): void;
  present(): void;
  /** Newer captures mark the end of each frame, also where nothing was presented. */
  frameMarker(): void;
  /** A trimmed capture starts with calls that only rebuild the state of that moment. */
  beginSnapshot(frame: number): void;
  endSnapshot(): void;
  /** A call that bears on pools could not be understood. */
  leaveOut(why: string): void;
}

/** A reader yields now and then how many bytes it has read. It returns where the file is cut, if it is. */
export type Reading = Generator<number, string | undefined>;

/** A handler that passes over every call. */
export const IGNORE_CALLS: CallHandler = {
  index: 0,
  thread: 0,
  createLayout(): void {},
  destroyLayout(): void {},
  createPool(): void {},
  resetPool(): void {},
  destroyPool(): void {},
  allocate(): void {},
  free(): void {},
  createConversion(): void {},
  createYcbcrSampler(): void {},
  setName(): void {},
  destroyDevice(): void {},
  submit(): void {},
  present(): void {},
  frameMarker(): void {},
  beginSnapshot(): void {},
  endSnapshot(): void {},
  leaveOut(): void {},
};
