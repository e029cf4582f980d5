// What the layer and poolscope share. c/mailbox.h has the same numbers.
//
// A message is 32-bit words. A handle is two of them, low first, and a list or a text starts with
// its length. A chain is `1, sType, members` for each struct of a pNext chain, and then 0.

/** Names the folder that holds the file `control` and the mailboxes. */
export const FOLDER_VARIABLE = "POOLSCOPE_MAILBOXES";

/** All but the replies `stack` and `module`, and `tooLarge`, go on with the thread and the device. */
export const Message = {
  /** The module of the program itself. */
  hello: 1,
  /** Return addresses. */
  stack: 2,
  /** Base, end and path. */
  module: 3,
  tooLarge: 4,
  /** Layout, chain, flags, bindings. */
  createLayout: 5,
  destroyLayout: 6,
  /** Pool, chain, flags, maxSets, sizes. */
  createPool: 7,
  resetPool: 8,
  destroyPool: 9,
  /** Pool, chain, layouts. The answer is the code with which to refuse, or 0. */
  ask: 10,
  /** Pool, the real driver's result, sets. */
  allocated: 11,
  /** Pool, sets. */
  free: 12,
  /** Conversion, format. */
  createConversion: 13,
  /** Sampler, chain. */
  createSampler: 14,
  /** Object, its type, name. */
  setName: 15,
  destroyDevice: 16,
  submit: 17,
  present: 18,
} as const;

/** The value that goes with `sendModule` is the index of a frame in the stack that was just sent. */
export const Reply = { answer: 0, sendStack: 1, sendModule: 2, closed: 3 } as const;

/** The words at the start of a mailbox. `posted` and `answered` count messages. */
export const Word = {
  posted: 0,
  answered: 1,
  isSleeping: 2,
  reply: 3,
  value: 4,
  length: 5,
  /** The body starts with a message of this length that needs no reply. `length` includes it. */
  deferred: 6,
  body: 7,
} as const;

export const MAILBOX_BYTES = 2 ** 22;

/** The words of the file `control`. */
export const Control = { isSleeping: 0, spinMicroseconds: 1 } as const;

export const CONTROL_BYTES = 8;
