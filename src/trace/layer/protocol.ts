// The protocol between the layer and poolscope. c/mailbox.h defines the same numbers.
//
// A message is a sequence of 32-bit words, of which the first is `length << 8 | kind`. A handle is
// two words, low word first. A list or a string starts with its length. A chain is `1, sType,
// members` for each struct of a pNext chain, and then 0.

/** The environment variable that names the folder of the mailboxes and the `control` file. */
export const FOLDER_VARIABLE = "POOLSCOPE_MAILBOXES";

/**
 * The kinds of message, each with its payload. From `queryAllocation` on, the payload is preceded
 * by the thread, the device, the stack's number and a handle.
 */
export const Message = {
  /** The program's executable, with the same payload as `module`. */
  hello: 1,
  /** The stack's number, and its return addresses. */
  stack: 2,
  /** A loaded module's base address, end address and path. */
  module: 3,
  /** Replaces a message that does not fit in the ring. */
  tooLarge: 4,
  /** Sets are about to be allocated: chain, layouts. */
  queryAllocation: 5,
  /** Chain, flags, bindings. */
  createLayout: 6,
  destroyLayout: 7,
  /** Chain, flags, maxSets, sizes, nanoseconds in the driver. */
  createPool: 8,
  resetPool: 9,
  destroyPool: 10,
  /**
   * Chain, layouts, sets, result, an index into `ANSWERED_BY` (plus 256 if the thread has written a
   * set since its last allocation), the low bits of pDescriptorSets, nanoseconds in the driver.
   */
  allocate: 11,
  /** Sets. */
  free: 12,
  /** 0 if a null set is written, and 1 if it is bound. */
  useNull: 13,
  /** Format. */
  createConversion: 14,
  /** Chain. */
  createSampler: 15,
  /** The object's type, and its name. */
  setName: 16,
  destroyDevice: 17,
  /** This message and the next two carry the time in milliseconds. */
  submit: 18,
  present: 19,
  frameBoundary: 20,
  /** A pool is about to be created: chain, flags, maxSets, sizes. */
  queryPool: 21,
  /**
   * A call that was reported in advance has returned: its message kind, and nanoseconds in the
   * driver.
   */
  returned: 22,
  /** See validation_messages.ts. */
  validation: 23,
  /** The physical device's vendorID, deviceID, driverVersion and name. */
  createDevice: 24,
  /** A frame has ended. A reply other than 0 makes the layer report nothing more. */
  queryFrame: 25,
  /** The driver failed to create the larger pool, so the layer tries the declared one. */
  notEnlarged: 26,
  /** Follows a failed `createPool`. The handle is what the call's output holds. */
  undefinedPool: 27,
} as const;

export const RING_WORDS = 2 ** 20;

/** Each thread's work counters fill a cache line. */
export const WORK = { counters: 256, words: 16 } as const;

/** The indices of a thread's 64-bit work counters. */
export const Counter = { submittedDraws: 0, writes: 1, recordedDraws: 2 } as const;

/** The limits with which a pool is created. */
export interface PoolCapacity {
  maxSets: number;
  /** maxInlineUniformBlockBindings. */
  inlineBindings: number;
  sizes: { type: number; count: number }[];
}

/** The most pool sizes that fit in a reply. */
export const MAX_POOL_SIZES = 62;

/**
 * The offsets of a mailbox's words. `written` and `read` count the ring's words, and may wrap
 * around.
 */
export const Word = {
  written: 0,
  ending: 1,
  /** The layer changes this word when poolscope should read the ring immediately. */
  doorbell: 16,
  isAwaitingReply: 17,
  needsSpace: 18,
  read: 32,
  closed: 33,
  /**
   * The ring position at which the query that was last replied to ends. The next three words are
   * the reply.
   */
  replied: 34,
  code: 35,
  decidedBy: 36,
  grant: 37,
  /**
   * The rest of the reply to `queryPool`: maxSets, or 0 to keep the declared limits; inline
   * bindings; the number of sizes; an unused word; and each size's type and count.
   */
  capacity: 64,
  work: 192,
  ring: 192 + WORK.counters * WORK.words,
} as const;

export const MAILBOX_BYTES = 4 * (Word.ring + RING_WORDS);

/** The value of `Word.closed` once poolscope has stopped reading a mailbox. */
export const CLOSED = 0x636c_6f73;

/** The tags of `Word.ending`, whose low byte is the exit code or the signal. */
export const Ending = { exited: 0x6578_0000, signalled: 0x7369_0000 } as const;

/**
 * The offsets of the words in the `control` file. A layer that cannot create its mailbox stores the
 * system's error code in `error`.
 */
export const Control = {
  isSleeping: 0,
  spinMicroseconds: 1,
  options: 2,
  process: 3,
  error: 4,
} as const;

export const CONTROL_BYTES = 20;

/** The bits of `Control.options`. */
export const LayerOption = {
  queriesAllocations: 1,
  queriesPools: 2,
  validates: 4,
  queriesFrames: 8,
  enlargesPools: 16,
} as const;
