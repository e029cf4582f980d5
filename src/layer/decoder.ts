// From the layer's messages to the translator.

import { S_TYPE } from "../capture/chained_structs.ts";
import type { Translator } from "../capture/translator.ts";
import { POOL_FLAGS } from "../scenario/vocabulary.ts";
import { Garbled, type MessageReader } from "./message_reader.ts";
import { Message } from "./protocol.ts";

const KNOWN_POOL_FLAGS = Object.values(POOL_FLAGS).reduce((all: number, flag) => all | flag, 0);

/** VkObjectType and VkDebugReportObjectTypeEXT agree on this. The only other that is sent is a layout. */
const OBJECT_TYPE_POOL = 22;

/** The members that we want from a pNext chain. */
class Chain {
  bindingFlags: number[] = [];
  variableCounts: number[] = [];
  mutableLists: number[][] = [];
  maxInlineUniformBlockBindings = 0;
  conversion = 0;
  /** The sType of a struct that we do not know. */
  unknown: number | undefined;
}

const NO_CHAIN = new Chain();

function readChain(reader: MessageReader): Chain {
  if (reader.u32() === 0) return NO_CHAIN;
  const chain = new Chain();
  do {
    const sType = reader.u32();
    if (sType === S_TYPE.DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO) {
      chain.bindingFlags = reader.numbers();
    } else if (sType === S_TYPE.DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO) {
      chain.variableCounts = reader.numbers();
    } else if (sType === S_TYPE.MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO) {
      chain.mutableLists = reader.list(() => reader.numbers());
    } else if (sType === S_TYPE.DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO) {
      chain.maxInlineUniformBlockBindings = reader.u32();
    } else if (sType === S_TYPE.SAMPLER_YCBCR_CONVERSION_INFO) chain.conversion = reader.handle();
    else chain.unknown = sType;
  } while (reader.u32() !== 0);
  return chain;
}

function isUnderstood({ unknown }: Chain, what: string, translator: Translator): boolean {
  if (unknown === undefined) return true;
  translator.leaveOut(
    `${what} was let through, because its pNext chain has the unknown sType ${unknown}`,
  );
  return false;
}

/**
 * Hands a call to the translator, and gives the answer. A message is read whole first, because the
 * translator may ask for the stack, which takes its place in the mailbox.
 */
export function decodeCall(message: number, reader: MessageReader, translator: Translator): number {
  // The two halves of an allocation are one call.
  if (message !== Message.allocated) translator.index++;
  if (message === Message.tooLarge) {
    translator.leaveOut(
      "a call was let through, because it is too large to be passed to poolscope",
    );
    return 0;
  }
  translator.thread = reader.u32();
  const device = reader.u32();
  const object = reader.handle();
  if (message === Message.ask) {
    const chain = readChain(reader);
    const call = { pool: object, layouts: reader.handles(), variableCounts: chain.variableCounts };
    reader.close();
    return isUnderstood(chain, "an allocation", translator) ? translator.ask(device, call) : 0;
  }
  if (message === Message.allocated) {
    const result = reader.i32();
    const sets = reader.handles();
    reader.close();
    translator.allocated(device, object, sets, result);
  } else if (message === Message.free) {
    const sets = reader.handles();
    reader.close();
    translator.free(device, object, sets);
  } else {
    const call = readRareCall(message, reader, translator, device, object);
    reader.close();
    call();
  }
  return 0;
}

function readRareCall(
  message: number,
  reader: MessageReader,
  translator: Translator,
  device: number,
  object: number,
): () => void {
  switch (message) {
    case Message.createLayout: {
      const chain = readChain(reader);
      const flags = reader.u32();
      const bindings = reader.list(() => ({
        binding: reader.u32(),
        type: reader.u32(),
        count: reader.u32(),
        stages: reader.u32(),
        samplers: reader.handles(),
      }));
      return () => {
        if (!isUnderstood(chain, "a layout", translator)) return;
        translator.createLayout(device, { ...chain, flags, bindings }, object);
      };
    }
    case Message.createPool: {
      const chain = readChain(reader);
      const [flags, maxSets] = [reader.u32(), reader.u32()];
      const sizes = reader.list(() => ({ type: reader.u32(), count: reader.u32() }));
      return () => {
        if (flags & ~KNOWN_POOL_FLAGS) {
          translator.leaveOut(
            `a pool was let through, because 0x${flags.toString(16)} has an unknown flag`,
          );
        } else if (isUnderstood(chain, "a pool", translator)) {
          translator.createPool(device, { ...chain, flags, maxSets, sizes }, object);
        }
      };
    }
    case Message.createConversion: {
      const format = reader.u32();
      return () => translator.createConversion(device, format, object);
    }
    case Message.createSampler: {
      const { conversion } = readChain(reader);
      return () => translator.createYcbcrSampler(device, conversion, object);
    }
    case Message.setName: {
      const kind = reader.u32() === OBJECT_TYPE_POOL ? "pool" : "layout";
      const name = reader.text();
      return () => translator.setName(device, kind, object, name);
    }
    case Message.destroyLayout:
      return () => translator.destroyLayout(device, object);
    case Message.resetPool:
      return () => translator.resetPool(device, object);
    case Message.destroyPool:
      return () => translator.destroyPool(device, object);
    case Message.destroyDevice:
      return () => translator.destroyDevice(device);
    case Message.submit:
      return () => translator.submit();
    case Message.present:
      return () => translator.present();
  }
  throw new Garbled(`a message is of the unknown kind ${message}`);
}
