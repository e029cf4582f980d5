// Reads a pNext chain. Each struct is encoded inside the previous one, so all sTypes come first,
// followed by each struct's members in reverse order. No struct records its own size.

import { MAX_BATCH } from "../../../model/scenario/limits.ts";
import { Chain, S_TYPE } from "../chained_structs.ts";
import { Damaged, type ParameterReader } from "./parameters.ts";

const MAX_CHAIN_LENGTH = 32;

/** The encoded size of the members of each struct that contains no array. */
const FIXED_BYTES: Record<number, number> = {
  [S_TYPE.SAMPLER_YCBCR_CONVERSION_INFO]: 8,
  [S_TYPE.SAMPLER_REDUCTION_MODE_CREATE_INFO]: 4,
};

const NO_CHAIN = new Chain();

/**
 * Reads a pointer to a call's info struct, up to that struct's own members. For a create info whose
 * members always take `ownBytes`, data that follows an unknown struct is located from the end of
 * the call.
 */
export function readChain(parameters: ParameterReader, ownBytes?: number): Chain {
  if (parameters.pointer() === 0) throw new Damaged("its info struct is missing");
  parameters.skip(4);
  if (parameters.pointer() === 0) return NO_CHAIN;

  const sTypes = [parameters.u32()];
  while (parameters.pointer() > 0) {
    if (sTypes.push(parameters.u32()) > MAX_CHAIN_LENGTH) {
      throw new Damaged("a pNext chain is too long");
    }
  }
  const chain = Object.assign(new Chain(), { sTypes });
  const readAll = (structs: number[]): number | undefined =>
    structs.findLast((sType) => !readMembers(sType, parameters, chain));
  chain.unknown = readAll(sTypes);
  if (chain.unknown === undefined || ownBytes === undefined) return chain;

  const fixed = sTypes.slice(0, sTypes.findIndex((sType) => !(sType in FIXED_BYTES)));
  const length = fixed.reduce((sum, sType) => sum + FIXED_BYTES[sType]!, ownBytes);
  if (parameters.skipToEndOfCreateInfo(length)) {
    // A struct between two unknown structs cannot be located.
    chain.unknown = readAll(fixed);
  }
  return chain;
}

/** Reads one struct's members into `chain`. Returns false for an unknown struct. */
function readMembers(sType: number, parameters: ParameterReader, chain: Chain): boolean {
  const u32 = (): number => parameters.u32();
  const counted = <T>(item: () => T, limit?: number): T[] => {
    parameters.skip(4);
    return parameters.list(item, limit);
  };
  switch (sType) {
    case S_TYPE.DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO:
      chain.bindingFlags = counted(u32);
      return true;
    case S_TYPE.DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO:
      chain.variableCounts = counted(u32, MAX_BATCH);
      return true;
    case S_TYPE.MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO:
      chain.mutableLists = counted(() => counted(u32));
      return true;
    case S_TYPE.DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO:
      chain.maxInlineUniformBlockBindings = u32();
      return true;
    case S_TYPE.SAMPLER_YCBCR_CONVERSION_INFO:
      chain.conversion = parameters.u64();
      return true;
    case S_TYPE.SAMPLER_REDUCTION_MODE_CREATE_INFO:
      parameters.skip(4);
      return true;
    default:
      return false;
  }
}
