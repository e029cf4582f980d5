// The pNext structs that the capture readers understand, and the warning for any other struct.

import type { RawCall, Spelling } from "../../model/calls/call.ts";

/** sType values, by their names without the VK_STRUCTURE_TYPE_ prefix and the vendor suffix. */
export const S_TYPE = {
  DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO: 1000161000,
  DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO: 1000161003,
  DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO: 1000138003,
  MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO: 1000351002,
  SAMPLER_YCBCR_CONVERSION_INFO: 1000156001,
  SAMPLER_REDUCTION_MODE_CREATE_INFO: 1000130001,
} as const;

/**
 * Converts an sType's name or number to its value. Returns undefined for a struct that is not in
 * `S_TYPE`.
 */
export function knownSType(spelling: Spelling): number | undefined {
  const name = `${spelling}`.replace(/^VK_STRUCTURE_TYPE_|_(EXT|KHR|VALVE)$/g, "");
  return Object.entries(S_TYPE).find(([key, value]) => key === name || value === +name)?.[1];
}

/** Returns the sType if this is the capture layer's message about a struct that it omitted. */
export function omittedSType(message: string): number | undefined {
  const found = /unrecognized VkStructureType = (\d+) was omitted/.exec(message);
  return found ? Number(found[1]) : undefined;
}

/**
 * Adds a warning to a call that was read without the struct `sType`, if that struct may change what
 * a pool holds or needs.
 */
export function readWithout(call: RawCall, sType: Spelling | undefined): RawCall {
  if (sType === undefined) return call;
  if (call.op !== "createLayout" && call.op !== "createPool" && call.op !== "allocate") return call;
  const doubt = `a struct with the unknown sType ${sType} was ignored in a call's pNext chain; ` +
    "it may change what the pool needs";
  return { doubt, ...call };
}

/** The members that poolscope reads from a pNext chain. */
export class Chain {
  bindingFlags: number[] = [];
  variableCounts: number[] = [];
  mutableLists: number[][] = [];
  maxInlineUniformBlockBindings = 0;
  /** The YCbCr conversion. It is absent if the chain has none, or if it could not be read. */
  conversion: number | undefined;
  /** The sType of an unknown struct in the chain. */
  unknown: number | undefined;
  sTypes: readonly number[] = [];
}
