// From the encoded parameters of a call to a CallHandler.

import { MAX_BATCH } from "../../scenario/limits.ts";
import type { CallHandler } from "../call_handler.ts";
import { Damaged, type ParameterReader } from "./parameters.ts";

type Decoder = (parameters: ParameterReader, handler: CallHandler) => void;

const VULKAN_CALL = 0x1_0000;
const MAX_CHAIN_LENGTH = 32;

const BINDING_FLAGS_INFO = 1000161000;
const VARIABLE_COUNT_INFO = 1000161003;
const INLINE_BLOCK_INFO = 1000138003;
const MUTABLE_TYPE_INFO = 1000351002;
const YCBCR_CONVERSION_INFO = 1000156001;
const REDUCTION_MODE_INFO = 1000130001;

/** VkObjectType and VkDebugReportObjectTypeEXT agree on these two. */
const NAMED_KINDS: Record<number, "pool" | "layout"> = { 20: "layout", 22: "pool" };

/** The members that we want from a pNext chain. */
class Chain {
  bindingFlags: number[] = [];
  variableCounts: number[] = [];
  mutableLists: number[][] = [];
  maxInlineUniformBlockBindings = 0;
  conversion = 0;
  /** The sType of a struct that we do not know. It has no length, so nothing after it can be read. */
  unknown: number | undefined;
}

const NO_CHAIN = new Chain();

/** Reads a pointer to a struct as far as the struct's own members: its sType and its pNext chain. */
function structHead(parameters: ParameterReader): Chain {
  if (parameters.pointer() === 0) throw new Damaged("its info struct is missing");
  parameters.skip(4);
  if (parameters.pointer() === 0) return NO_CHAIN;

  // Each struct stands inside the one before, so all sTypes come first and the members in reverse.
  const sTypes = [parameters.u32()];
  while (parameters.pointer() > 0) {
    if (sTypes.push(parameters.u32()) > MAX_CHAIN_LENGTH) {
      throw new Damaged("a pNext chain has no end");
    }
  }
  const chain = new Chain();
  chain.unknown = sTypes.findLast((sType) => !readMembers(sType, parameters, chain));
  return chain;
}

/** Gives false for a struct that we do not know. */
function readMembers(sType: number, parameters: ParameterReader, chain: Chain): boolean {
  const u32 = (): number => parameters.u32();
  const counted = <T>(item: () => T, limit?: number): T[] => {
    parameters.skip(4);
    return parameters.list(item, limit);
  };
  if (sType === BINDING_FLAGS_INFO) chain.bindingFlags = counted(u32);
  else if (sType === VARIABLE_COUNT_INFO) chain.variableCounts = counted(u32, MAX_BATCH);
  else if (sType === MUTABLE_TYPE_INFO) chain.mutableLists = counted(() => counted(u32));
  else if (sType === INLINE_BLOCK_INFO) chain.maxInlineUniformBlockBindings = u32();
  else if (sType === YCBCR_CONVERSION_INFO) chain.conversion = parameters.u64();
  else if (sType === REDUCTION_MODE_INFO) parameters.skip(4);
  else return false;
  return true;
}

function isReadable({ unknown }: Chain, handler: CallHandler): boolean {
  if (unknown === undefined) return true;
  handler.leaveOut(`a call was left out, because its pNext chain has the unknown sType ${unknown}`);
  return false;
}

const createLayout: Decoder = (parameters, handler) => {
  const device = parameters.u64();
  const chain = structHead(parameters);
  if (!isReadable(chain, handler)) return;
  const flags = parameters.u32();
  parameters.skip(4);
  const bindings = parameters.list(() => ({
    binding: parameters.u32(),
    type: parameters.u32(),
    count: parameters.u32(),
    stages: parameters.u32(),
    samplers: parameters.ids(),
  }));
  handler.createLayout(device, { ...chain, flags, bindings }, parameters.created());
};

const createPool: Decoder = (parameters, handler) => {
  const device = parameters.u64();
  const chain = structHead(parameters);
  if (!isReadable(chain, handler)) return;
  const flags = parameters.u32();
  const maxSets = parameters.u32();
  parameters.skip(4);
  const sizes = parameters.list(() => ({ type: parameters.u32(), count: parameters.u32() }));
  handler.createPool(device, { ...chain, flags, maxSets, sizes }, parameters.created());
};

const allocate: Decoder = (parameters, handler) => {
  const device = parameters.u64();
  const chain = structHead(parameters);
  if (!isReadable(chain, handler)) return;
  const pool = parameters.u64();
  const count = parameters.u32();
  const layouts = parameters.ids();
  if (layouts.length !== count) throw new Damaged("its count of sets is not that of its layouts");
  const sets = parameters.ids();
  const { variableCounts } = chain;
  handler.allocate(device, { pool, layouts, variableCounts, sets, result: parameters.result() });
};

const free: Decoder = (parameters, handler) => {
  const device = parameters.u64();
  const pool = parameters.u64();
  parameters.skip(4);
  handler.free(device, pool, parameters.ids());
};

const createConversion: Decoder = (parameters, handler) => {
  const device = parameters.u64();
  // The struct that is chained here in practice is an external format, and then the format is 0 too.
  const format = structHead(parameters).unknown === undefined ? parameters.u32() : 0;
  handler.createConversion(device, format, parameters.created());
};

const createSampler: Decoder = (parameters, handler) => {
  const device = parameters.u64();
  const { conversion } = structHead(parameters);
  if (conversion !== 0) handler.createYcbcrSampler(device, conversion, parameters.created());
};

const setName: Decoder = (parameters, handler) => {
  const device = parameters.u64();
  if (structHead(parameters).unknown !== undefined) return;
  const kind = NAMED_KINDS[parameters.u32()];
  if (kind) handler.setName(device, kind, parameters.u64(), parameters.text());
};

const DECODERS = new Map<number, Decoder>([
  [0x100c, (parameters, handler) => handler.destroyDevice(parameters.u64())],
  [0x1046, createSampler],
  [0x1048, createLayout],
  [0x1049, (parameters, handler) => handler.destroyLayout(parameters.u64(), parameters.u64())],
  [0x104a, createPool],
  [0x104b, (parameters, handler) => handler.destroyPool(parameters.u64(), parameters.u64())],
  [0x104c, (parameters, handler) => handler.resetPool(parameters.u64(), parameters.u64())],
  [0x104d, allocate],
  [0x104e, free],
  [0x109c, createConversion],
  [0x10f4, createConversion],
  [0x10ff, setName],
  [0x1123, setName],
]);

/** Calls that only mark time, so that their parameters are never unpacked. */
const MARKERS = new Map<number, "submit" | "present">([
  [0x1012, "submit"],
  [0x1230, "submit"],
  [0x1257, "submit"],
  [0x10ae, "present"],
  [0x12dc, "present"],
]);

/** What is to be done with a call of this id, if anything. */
export function decoderOf(callId: number): Decoder | "submit" | "present" | undefined {
  return DECODERS.get(callId - VULKAN_CALL) ?? MARKERS.get(callId - VULKAN_CALL);
}
