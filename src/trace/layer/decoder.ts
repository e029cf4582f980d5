// Decodes the layer's messages into calls.

import {
  DECIDED_BY,
  type PoolInfo,
  Position,
  type RawCall,
  type RawRequest,
  type Sink,
} from "../../model/calls/call.ts";
import { POOL_FLAGS } from "../../model/scenario/vocabulary.ts";
import { Chain, S_TYPE } from "../capture/chained_structs.ts";
import { Garbled, MessageReader } from "./message_reader.ts";
import { Message, type PoolCapacity } from "./protocol.ts";
import { Stacks } from "./stacks.ts";
import { readValidation, type ValidationMessage } from "./validation_messages.ts";

const KNOWN_POOL_FLAGS = Object.values(POOL_FLAGS).reduce((all: number, flag) => all | flag, 0);

/**
 * The same value in VkObjectType and VkDebugReportObjectTypeEXT. The layer sends names only for
 * pools and layouts.
 */
const OBJECT_TYPE_POOL = 22;

const NO_CHAIN = new Chain();
const [ONE_LAYOUT, ONE_SET] = [[0], [0]];

/** The calls whose message holds only a handle and one more word. */
const SHORT_CALLS: Record<number, ((object: number, word: number) => RawCall) | undefined> = {
  [Message.destroyLayout]: (layout) => ({ op: "destroyLayout", layout }),
  [Message.resetPool]: (pool) => ({ op: "reset", pool }),
  [Message.destroyPool]: (pool) => ({ op: "destroy", pool }),
  [Message.useNull]: (_, word) => ({ op: "useNull", use: word === 0 ? "written" : "bound" }),
  [Message.createConversion]: (conversion, format) => ({
    op: "createConversion",
    conversion,
    format,
  }),
  [Message.destroyDevice]: () => ({ op: "destroyDevice" }),
  [Message.submit]: () => ({ op: "submit" }),
  [Message.present]: () => ({ op: "present" }),
  [Message.frameBoundary]: () => ({ op: "frameMarker" }),
};

const REPORTED_BEFORE_CALL: Record<number, "free" | "reset" | "destroy" | undefined> = {
  [Message.free]: "free",
  [Message.resetPool]: "reset",
  [Message.destroyPool]: "destroy",
};

/** A VkDescriptorPoolCreateInfo. */
export interface DeclaredPool extends PoolCapacity {
  flags: number;
}

/** Receives the decoded messages of one process. */
export interface Listener {
  handleCall: Sink<RawCall>;
  validation: Sink<ValidationMessage>;
  /**
   * The program is about to allocate sets. `request` is undefined if its pNext chain has an unknown
   * struct.
   */
  queryAllocation(pool: number, request: RawRequest | undefined, at: Position): void;
  /**
   * The program is about to create a pool. `declared` is undefined if it has an unknown flag or
   * chained struct.
   */
  queryPool(declared: DeclaredPool | undefined, at: Position): void;
  /** The driver failed to create the larger pool that the reply to `queryPool` asked for. */
  notEnlarged(at: Position): void;
  /** A frame has ended, and its thread waits to hear whether it was the last one. */
  queryFrame(at: Position): void;
  /** The driver has returned from a call that the layer reported before making it. */
  returned(op: "free" | "reset" | "destroy", at: Position): void;
}

/** What distinguishes one GPU and driver from another. */
export interface DeviceIdentity {
  vendorId: number;
  deviceId: number;
  driverVersion: number;
  name: string;
}

/** Reads the messages of one process. */
export class Decoder {
  /** The path of the process's executable. */
  program = "";
  readonly stacks = new Stacks();
  readonly reader: MessageReader;
  readonly #at = new Position(true);
  readonly #devices = new Map<number, DeviceIdentity>();
  readonly #devicesWithPools = new Set<number>();
  #firstMs: number | undefined;

  constructor(ring: Int32Array, private readonly listener: Listener) {
    this.reader = new MessageReader(ring);
  }

  /** The physical device on which the process created its pools, unless there were several. */
  get deviceOfPools(): DeviceIdentity | undefined {
    const devices = Array.from(this.#devicesWithPools, (id) => this.#devices.get(id));
    return new Set(devices.map((one) => JSON.stringify(one))).size === 1 ? devices[0] : undefined;
  }

  /**
   * Decodes the next message, which must end by the ring position `written`, and passes it to the
   * listener.
   */
  readMessage(written: number): void {
    const { reader } = this;
    const at = this.#at;
    const message = reader.open(written);
    if (message < Message.queryAllocation) return this.#readOther(message);
    at.thread = reader.i32();
    at.device = reader.i32();
    at.stack = this.stacks.get(reader.i32());
    at.index++;
    const object = reader.handle();
    if (message === Message.queryAllocation) {
      const { unknown, variableCounts } = this.#chain();
      const request = { layouts: reader.handles(), variableCounts };
      reader.close();
      this.listener.queryAllocation(object, unknown === undefined ? request : undefined, at);
      // The call itself follows, with the same index.
      at.index--;
      return;
    }
    if (message === Message.validation) {
      const validation = readValidation(reader, object, this.stacks);
      reader.close();
      // A validation message takes no call index, so that calls are numbered the same with and
      // without --validate.
      at.index--;
      return this.listener.validation(validation, at);
    }
    if (message === Message.queryPool) {
      const { info } = this.#poolInfo();
      reader.close();
      const declared = info && { ...info, inlineBindings: info.maxInlineUniformBlockBindings };
      this.listener.queryPool(declared, at);
      return void at.index--;
    }
    if (message >= Message.queryFrame) {
      reader.close();
      // These messages are about the preceding call, and take no index of their own.
      at.index--;
      if (message === Message.queryFrame) return this.listener.queryFrame(at);
      if (message === Message.notEnlarged) return this.listener.notEnlarged(at);
      if (message !== Message.undefinedPool) throw new Garbled("a message has an unknown kind");
      return this.listener.handleCall({ op: "undefinedPool", pool: object }, at);
    }
    if (message === Message.createDevice) {
      const [vendorId, deviceId, driverVersion] = [reader.u32(), reader.u32(), reader.u32()];
      this.#devices.set(at.device, { vendorId, deviceId, driverVersion, name: reader.text() });
      reader.close();
      return void at.index--;
    }
    if (message === Message.returned) {
      const op = REPORTED_BEFORE_CALL[reader.i32()];
      at.driverNs = reader.i32();
      reader.close();
      if (op === undefined) throw new Garbled("a timing message names an unknown call");
      this.listener.returned(op, at);
      return void at.index--;
    }
    const call = message === Message.allocate
      ? this.#allocate(object)
      : message === Message.free
      ? { op: "free" as const, pool: object, sets: reader.handles(ONE_SET) }
      : this.#rareCall(message, object);
    reader.close();
    this.listener.handleCall(call, at);
  }

  #readOther(message: number): void {
    const { reader, stacks } = this;
    if (message === Message.hello) this.program = stacks.readModule(reader);
    else if (message === Message.module) stacks.readModule(reader);
    else if (message === Message.stack) stacks.readStack(reader);
    else if (message !== Message.tooLarge) throw new Garbled("a message has an unknown kind");
    reader.close();
    if (message !== Message.tooLarge) return;
    const doubt =
      "a call was not checked, because it is too large for the layer to send to poolscope";
    this.listener.handleCall({ op: "leaveOut", doubt }, this.#at);
  }

  #allocate(pool: number): RawCall {
    const { reader } = this;
    const chain = this.#chain();
    const request = { layouts: reader.handles(ONE_LAYOUT), variableCounts: chain.variableCounts };
    const sets = reader.handles(ONE_SET);
    const result = reader.i32();
    const flags = reader.i32();
    const decidedBy = DECIDED_BY[flags & 0xff];
    this.#at.hasWritten = flags >> 8 === 1;
    const output = reader.i32();
    this.#at.driverNs = reader.i32();
    return chain.unknown === undefined
      ? { op: "allocate", pool, request, sets, result, decidedBy, output }
      : { op: "leaveOut", pool, doubt: doubtOf(chain, "an allocation")! };
  }

  #rareCall(message: number, object: number): RawCall {
    const { reader } = this;
    if (message === Message.createLayout) {
      const chain = this.#chain();
      const flags = reader.u32();
      const bindings = reader.list(() => ({
        binding: reader.u32(),
        type: reader.u32(),
        count: reader.u32(),
        stages: reader.u32(),
        samplers: reader.handles(),
      }));
      const doubt = doubtOf(chain, "a layout");
      return {
        op: "createLayout",
        layout: object,
        ...doubt ? { doubt } : { info: { ...chain, flags, bindings } },
      };
    }
    if (message === Message.createPool) {
      this.#devicesWithPools.add(this.#at.device);
      const definition = this.#poolInfo();
      this.#at.driverNs = reader.i32();
      return { op: "createPool", pool: object, ...definition };
    }
    if (message === Message.createSampler) {
      return { op: "createSampler", sampler: object, conversion: this.#chain().conversion ?? 0 };
    }
    const word = reader.u32();
    if (message === Message.setName) {
      return {
        op: "setName",
        kind: word === OBJECT_TYPE_POOL ? "pool" : "layout",
        object,
        name: reader.text(),
      };
    }
    const call = SHORT_CALLS[message];
    if (call === undefined) throw new Garbled(`a message has the unknown kind ${message}`);
    // Keep the time monotonic, because threads may send their timestamps out of order.
    if (message >= Message.submit) {
      this.#at.seconds = Math.max(
        this.#at.seconds ?? 0,
        (word - (this.#firstMs ??= word) | 0) / 1000,
      );
    }
    return call(object, word);
  }

  #poolInfo(): { info?: PoolInfo & Omit<DeclaredPool, "inlineBindings">; doubt?: string } {
    const { reader } = this;
    const chain = this.#chain();
    const [flags, maxSets] = [reader.u32(), reader.u32()];
    const sizes = reader.list(() => ({ type: reader.u32(), count: reader.u32() }));
    const doubt = flags & ~KNOWN_POOL_FLAGS
      ? `a pool was not checked, because its flags (0x${flags.toString(16)}) include an unknown bit`
      : doubtOf(chain, "a pool");
    return doubt ? { doubt } : { info: { ...chain, flags, maxSets, sizes } };
  }

  #chain(): Chain {
    return this.reader.hasLink() ? this.#links() : NO_CHAIN;
  }

  #links(): Chain {
    const { reader } = this;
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
    } while (reader.hasLink());
    return chain;
  }
}

function doubtOf({ unknown }: Chain, what: string): string | undefined {
  if (unknown === undefined) return undefined;
  return `${what} was not checked, because its pNext chain has the unknown sType ${unknown}`;
}
