// What the layer and poolscope share. c/mailbox.h has the same numbers.
//
// A message is 32-bit words, of which the first is `length << 8 | kind`. A handle is two words, low
// first, and a list or a text starts with its length. A chain is `1, sType, members` for each struct
// of a pNext chain, and then 0.

/** Names the folder that holds the file `control` and the mailboxes. */
export const FOLDER_VARIABLE = "POOLSCOPE_MAILBOXES";

/** From `ask` on, a message starts with the thread, the device, the stack's number and a handle. */
export const Message = {
  /** The module of the program itself. */
  hello: 1,
  /** Its number, and return addresses. */
  stack: 2,
  /** Base, end and path. */
  module: 3,
  tooLarge: 4,
  /** Chain, layouts. */
  ask: 5,
  /** Chain, flags, bindings. */
  createLayout: 6,
  destroyLayout: 7,
  /** Chain, flags, maxSets, sizes, nanoseconds in the driver. */
  createPool: 8,
  resetPool: 9,
  destroyPool: 10,
  /** Chain, layouts, sets, result, who answered (plus 256 if the thread has written a set
   * since its last allocation), part of the address of the sets, nanoseconds in the driver. */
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
  /** These three have the time in milliseconds. */
  submit: 18,
  present: 19,
  frameBoundary: 20,
  /** A pool is about to be made. */
  askPool: 21,
  /** The driver has finished a call that was told beforehand. That call's kind, and its nanoseconds. */
  returned: 22,
  /** See validation_messages.ts. */
  validation: 23,
} as const;

export const RING_WORDS = 2 ** 20;

/** Each thread's counters fill a cache line, and start with its draws and its writes in 64 bits each. */
export const WORK = { counters: 256, words: 16 } as const;

/** The words of a mailbox. `written` and `read` count the ring's words, and may wrap. */
export const Word = {
  written: 0,
  ending: 1,
  /** It changes when poolscope should read at once. */
  bell: 16,
  isAsking: 17,
  needsRoom: 18,
  read: 32,
  closed: 33,
  /** The place in the ring at which the question ended. */
  answered: 34,
  code: 35,
  answeredBy: 36,
  grant: 37,
  work: 64,
  ring: 64 + WORK.counters * WORK.words,
} as const;

export const MAILBOX_BYTES = 4 * (Word.ring + RING_WORDS);

export const CLOSED = 0x636c_6f73;

/** The low byte of `ending` is the exit code, or the signal. */
export const Ending = { exited: 0x6578_0000, signalled: 0x7369_0000 } as const;

/** The words of the file `control`. A layer that can make no mailbox leaves the system's error there. */
export const Control = {
  isSleeping: 0,
  spinMicroseconds: 1,
  options: 2,
  process: 3,
  error: 4,
} as const;

export const CONTROL_BYTES = 20;

/** The bits of `Control.options`. */
export const LayerOption = { asksAboutSets: 1, asksAboutPools: 2, validates: 4 } as const;
