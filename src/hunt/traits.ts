// What a case is made of, in words. The traits that survive shrinking are what its fault needs, and
// so they tell one fault from another.

import { CORE_TYPES, type DescriptorType, isDynamic } from "../scenario/vocabulary.ts";
import { type Case, demandOfSteps, type FaultId } from "./case.ts";

/** A kind of fault, with the traits that it needs. */
export interface Pattern {
  id: FaultId;
  traits: string[];
}

/** Core types are not told apart: one fault would otherwise be listed once for each. */
function typeTrait(type: DescriptorType): string[] {
  return isDynamic(type) ? ["dynamic_buffer"] : CORE_TYPES.includes(type) ? [] : [type];
}

export function traitsOf(candidate: Case): string[] {
  const { layouts, pool, steps } = candidate;
  const bindings = layouts.flatMap(({ bindings }) => bindings);
  const declared = new Set<string>(pool.sizes.map(({ type }) => type));
  const asked = demandOfSteps(candidate);
  const present = {
    batch: steps.some((step) => step.op === "allocate" && step.batch > 1),
    frees: steps.some(({ op }) => op === "free"),
    reset: steps.some(({ op }) => op === "reset"),
    missing_type: bindings.some(({ type }) => asked.has(type) && !declared.has(type)),
    repeated_sizes: declared.size < pool.sizes.length,
    immutable_samplers: bindings.some(({ immutableSamplers }) => immutableSamplers),
    ycbcr: bindings.some(({ ycbcr }) => ycbcr),
    zero_count: bindings.some(({ count }) => count === 0),
  };
  const traits = [
    ...pool.flags,
    ...bindings.flatMap(({ type, flags }) => [...typeTrait(type), ...flags]),
    ...Object.entries(present).flatMap(([name, is]) => is ? [name] : []),
  ];
  return [...new Set(traits)].sort();
}

/** Whether a case with these traits has all that the pattern needs. One that needs nothing covers only its like. */
export function covers(pattern: Pattern, traits: readonly string[]): boolean {
  return pattern.traits.length > 0
    ? pattern.traits.every((trait) => traits.includes(trait))
    : traits.length === 0;
}

export function isFatal(id: FaultId): boolean {
  return id === "crash" || id === "hang";
}
