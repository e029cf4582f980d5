// The structs that the readers look for in a pNext chain, and what they say of any other.

import type { RawCall, Spelling } from "../../model/calls/call.ts";

/** By the name of their sType, without its prefix and its vendor. */
export const S_TYPE = {
  DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO: 1000161000,
  DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO: 1000161003,
  DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO: 1000138003,
  MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO: 1000351002,
  SAMPLER_YCBCR_CONVERSION_INFO: 1000156001,
  SAMPLER_REDUCTION_MODE_CREATE_INFO: 1000130001,
} as const;

/** Gives nothing for a struct that we do not know. */
export function knownSType(spelling: Spelling): number | undefined {
  const name = `${spelling}`.replace(/^VK_STRUCTURE_TYPE_|_(EXT|KHR|VALVE)$/g, "");
  return Object.entries(S_TYPE).find(([key, value]) => key === name || value === +name)?.[1];
}

/** Gives the sType if this is the message that the capture layer writes in place of a struct that it does not know. */
export function omittedSType(message: string): number | undefined {
  const found = /unrecognized VkStructureType = (\d+) was omitted/.exec(message);
  return found ? Number(found[1]) : undefined;
}

/** The call, in doubt if a struct that was not read may change what a pool holds or needs. */
export function readWithout(call: RawCall, sType: Spelling | undefined): RawCall {
  if (sType === undefined) return call;
  if (call.op !== "createLayout" && call.op !== "createPool" && call.op !== "allocate") return call;
  const doubt = `a call was read without the struct of the unknown sType ${sType} in its pNext ` +
    "chain, which may change what its pool needs";
  return { doubt, ...call };
}

/** The members that we want from a pNext chain. */
export class Chain {
  bindingFlags: number[] = [];
  variableCounts: number[] = [];
  mutableLists: number[][] = [];
  maxInlineUniformBlockBindings = 0;
  /** It is absent where the chain has no conversion, or where that could not be read. */
  conversion: number | undefined;
  /** The sType of a struct that we do not know. */
  unknown: number | undefined;
  sTypes: readonly number[] = [];
}
