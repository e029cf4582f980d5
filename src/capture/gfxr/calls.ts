// From the encoded parameters of a call to a CallHandler.

import type { CallHandler } from "../../calls/call_handler.ts";
import { S_TYPE } from "../chained_structs.ts";
import { type Chain, readChain } from "./chain.ts";
import { Damaged, type ParameterReader } from "./parameters.ts";

type Decoder = (parameters: ParameterReader, handler: CallHandler) => void;

const VULKAN_CALL = 0x1_0000;

/** The encoded length of these structs' own members. */
const SAMPLER_INFO_BYTES = 64;
const CONVERSION_INFO_BYTES = 44;

/** VkObjectType and VkDebugReportObjectTypeEXT agree on these two. */
const NAMED_KINDS: Record<number, "pool" | "layout"> = { 20: "layout", 22: "pool" };

function isReadable({ stoppedAt }: Chain, handler: CallHandler): boolean {
  if (stoppedAt === undefined) return true;
  handler.leaveOut(
    `a call was left out, because its pNext chain has the unknown sType ${stoppedAt}`,
  );
  return false;
}

const createLayout: Decoder = (parameters, handler) => {
  const device = parameters.u64();
  const chain = readChain(parameters);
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
  const chain = readChain(parameters);
  if (!isReadable(chain, handler)) return;
  const flags = parameters.u32();
  const maxSets = parameters.u32();
  parameters.skip(4);
  const sizes = parameters.list(() => ({ type: parameters.u32(), count: parameters.u32() }));
  handler.createPool(device, { ...chain, flags, maxSets, sizes }, parameters.created());
};

const allocate: Decoder = (parameters, handler) => {
  const device = parameters.u64();
  const chain = readChain(parameters);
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
  const id = parameters.created();
  if (id !== 0 && isReadable(readChain(parameters, CONVERSION_INFO_BYTES), handler)) {
    handler.createConversion(device, parameters.u32(), id);
  }
};

const createSampler: Decoder = (parameters, handler) => {
  const device = parameters.u64();
  const id = parameters.created();
  if (id === 0) return;
  const { sTypes, conversion } = readChain(parameters, SAMPLER_INFO_BYTES);
  if (conversion !== undefined) handler.createYcbcrSampler(device, conversion, id);
  else if (sTypes.includes(S_TYPE.SAMPLER_YCBCR_CONVERSION_INFO)) {
    handler.leaveOut(
      "a sampler's YCbCr conversion was left out, because of unknown structs in its pNext chain; " +
        "the sampler may take more descriptors than were counted",
    );
  }
};

const setName: Decoder = (parameters, handler) => {
  const device = parameters.u64();
  if (!isReadable(readChain(parameters), handler)) return;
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

/** Whether a struct that is chained to this call may change what a pool holds or needs. */
export function dependsOnChain(decoder: Decoder): boolean {
  return [createLayout, createPool, allocate].includes(decoder);
}

/** What is to be done with a call of this id, if anything. */
export function decoderOf(callId: number): Decoder | "submit" | "present" | undefined {
  return DECODERS.get(callId - VULKAN_CALL) ?? MARKERS.get(callId - VULKAN_CALL);
}
