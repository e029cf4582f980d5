// Decodes the parameters of each Vulkan call in a .gfxr file, starting after its device handle.

import type { RawCall } from "../../../model/calls/call.ts";
import { type Chain, S_TYPE } from "../chained_structs.ts";
import { readChain } from "./chain.ts";
import { Damaged, type ParameterReader } from "./parameters.ts";

type BinaryCallDecoder = (parameters: ParameterReader) => RawCall | undefined;

const VULKAN_CALL = 0x1_0000;

/**
 * The encoded size of the members of VkSamplerCreateInfo and VkSamplerYcbcrConversionCreateInfo,
 * after pNext.
 */
const SAMPLER_INFO_BYTES = 64;
const CONVERSION_INFO_BYTES = 44;

/** VkObjectType and VkDebugReportObjectTypeEXT have the same values for these two types. */
const NAMED_KINDS: Record<number, "pool" | "layout"> = { 20: "layout", 22: "pool" };

function doubtOf({ unknown }: Chain): string | undefined {
  if (unknown === undefined) return undefined;
  return `a call was skipped, because its pNext chain has the unknown sType ${unknown}`;
}

const createLayout: BinaryCallDecoder = (parameters) => {
  const chain = readChain(parameters);
  const doubt = doubtOf(chain);
  if (doubt) return { op: "createLayout", layout: 0, doubt };
  const flags = parameters.u32();
  parameters.skip(4);
  const bindings = parameters.list(() => ({
    binding: parameters.u32(),
    type: parameters.u32(),
    count: parameters.u32(),
    stages: parameters.u32(),
    samplers: parameters.ids(),
  }));
  return { op: "createLayout", layout: parameters.created(), info: { ...chain, flags, bindings } };
};

const createPool: BinaryCallDecoder = (parameters) => {
  const chain = readChain(parameters);
  const doubt = doubtOf(chain);
  if (doubt) return { op: "createPool", pool: 0, doubt };
  const flags = parameters.u32();
  const maxSets = parameters.u32();
  parameters.skip(4);
  const sizes = parameters.list(() => ({ type: parameters.u32(), count: parameters.u32() }));
  return {
    op: "createPool",
    pool: parameters.created(),
    info: { ...chain, flags, maxSets, sizes },
  };
};

const allocate: BinaryCallDecoder = (parameters) => {
  const chain = readChain(parameters);
  const doubt = doubtOf(chain);
  if (doubt) return { op: "leaveOut", doubt };
  const pool = parameters.u64();
  const count = parameters.u32();
  const layouts = parameters.ids();
  if (layouts.length !== count) {
    throw new Damaged("descriptorSetCount differs from the number of layouts");
  }
  const request = { layouts, variableCounts: chain.variableCounts };
  return { op: "allocate", pool, request, sets: parameters.ids(), result: parameters.result() };
};

const free: BinaryCallDecoder = (parameters) => {
  const pool = parameters.u64();
  parameters.skip(4);
  return { op: "free", pool, sets: parameters.ids() };
};

const createConversion: BinaryCallDecoder = (parameters) => {
  const conversion = parameters.created();
  if (conversion === 0) return undefined;
  const doubt = doubtOf(readChain(parameters, CONVERSION_INFO_BYTES));
  return doubt
    ? { op: "leaveOut", doubt, pool: 0 }
    : { op: "createConversion", conversion, format: parameters.u32() };
};

const createSampler: BinaryCallDecoder = (parameters) => {
  const sampler = parameters.created();
  if (sampler === 0) return undefined;
  const { sTypes, conversion } = readChain(parameters, SAMPLER_INFO_BYTES);
  if (conversion !== undefined) return { op: "createSampler", sampler, conversion };
  if (!sTypes.includes(S_TYPE.SAMPLER_YCBCR_CONVERSION_INFO)) return undefined;
  const doubt = "a sampler's YCbCr conversion was skipped, because of unknown structs in its " +
    "pNext chain; the sampler may use more descriptors than were counted";
  return { op: "createSampler", sampler, doubt };
};

const setName: BinaryCallDecoder = (parameters) => {
  const doubt = doubtOf(readChain(parameters));
  if (doubt) return { op: "leaveOut", doubt, pool: 0 };
  const kind = NAMED_KINDS[parameters.u32()];
  return kind && { op: "setName", kind, object: parameters.u64(), name: parameters.text() };
};

const SUBMIT: RawCall = { op: "submit" };
const PRESENT: RawCall = { op: "present" };

/**
 * The decoders by call id. Submits and presents are constants, so that their parameters are never
 * decompressed.
 */
const DECODERS = new Map<number, BinaryCallDecoder | RawCall>([
  [0x100c, () => ({ op: "destroyDevice" })],
  [0x1012, SUBMIT],
  [0x1046, createSampler],
  [0x1048, createLayout],
  [0x1049, (parameters) => ({ op: "destroyLayout", layout: parameters.u64() })],
  [0x104a, createPool],
  [0x104b, (parameters) => ({ op: "destroy", pool: parameters.u64() })],
  [0x104c, (parameters) => ({ op: "reset", pool: parameters.u64() })],
  [0x104d, allocate],
  [0x104e, free],
  [0x109c, createConversion],
  [0x10ae, PRESENT],
  [0x10f4, createConversion],
  [0x10ff, setName],
  [0x1123, setName],
  [0x1230, SUBMIT],
  [0x1257, SUBMIT],
  [0x12dc, PRESENT],
]);

/** The decoder or the constant call for a call id, or undefined if the call is of no interest. */
export function decoderOf(callId: number): BinaryCallDecoder | RawCall | undefined {
  return DECODERS.get(callId - VULKAN_CALL);
}
