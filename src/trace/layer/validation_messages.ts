// Decodes the messages that c/validation.h sends.

import type { Stack } from "../../model/format/parts.ts";
import { Garbled, type MessageReader } from "./message_reader.ts";
import type { Stacks } from "./stacks.ts";

const ERROR_SEVERITY = 0x1000;

/** One message of the validation layer. */
export interface LayerMessage {
  kind: "message";
  isError: boolean;
  /** The VUID, or the validation layer's own name for a rule that has no VUID. */
  id: string;
  text: string;
  /** The objects that the message names. `type` is a VkObjectType. */
  objects: { type: number; handle: number }[];
}

export type ValidationMessage =
  | LayerMessage
  // The debug messenger was created, and this library is below poolscope's layer in the call chain.
  | { kind: "layer-below"; library: string }
  // A call began while another thread was in a call on the same pool.
  | { kind: "pool-in-use"; pool: number; otherCall: Stack | undefined };

/** Reads what follows the message's handle. */
export function readValidation(
  reader: MessageReader,
  handle: number,
  stacks: Stacks,
): ValidationMessage {
  switch (reader.u32()) {
    case 0:
      return { kind: "layer-below", library: reader.text() };
    case 1:
      return {
        kind: "message",
        isError: reader.u32() === ERROR_SEVERITY,
        id: reader.text(),
        text: reader.text(),
        objects: reader.list(() => ({ type: reader.u32(), handle: reader.handle() })),
      };
    case 2:
      return { kind: "pool-in-use", pool: handle, otherCall: stacks.get(reader.u32()) };
  }
  throw new Garbled("a validation message has an unknown kind");
}
