// From captured create-infos to a scenario's layouts and pools.

import type { Binding, Layout, PoolSize, PoolSpec } from "../scenario/types.ts";
import {
  BINDING_FLAG,
  type DescriptorType,
  isName,
  LAYOUT_FLAG,
  namesOf,
  planeCount,
  POOL_FLAG,
  shortName,
  takesSamplers,
  TYPE,
  type Vocabulary,
  type YcbcrFormat,
} from "../scenario/vocabulary.ts";
import type { LayoutInfo, PoolInfo } from "./arguments.ts";

type Spelling = string | number;

/** Layouts with these flags are never allocated from a pool. */
const POOLLESS: Vocabulary<string> = {
  ...LAYOUT_FLAG,
  values: { push_descriptor: 0x1, descriptor_buffer: 0x10 },
};

export function nameIn<Name extends string>(
  vocabulary: Vocabulary<Name>,
  spelling: Spelling,
): Name | undefined {
  const short = shortName(vocabulary, String(spelling));
  if (isName(vocabulary, short)) return short;
  return namesOf(vocabulary.values).find((name) => vocabulary.values[name] === Number(spelling));
}

/** The flags that the vocabulary knows. Others do not bear on a pool's counts. */
function flagsIn<Name extends string>(vocabulary: Vocabulary<Name>, spelling: Spelling): Name[] {
  const parts = String(spelling).split("|");
  return namesOf(vocabulary.values).filter((name) =>
    parts.some((part) =>
      Number(part) & vocabulary.values[name] || shortName(vocabulary, part) === name
    )
  ).sort();
}

export function isPoolless({ flags }: LayoutInfo): boolean {
  return flagsIn(POOLLESS, flags).length > 0;
}

/** An entry of a layout or a pool, or nothing where it has a type that we do not know. */
function entryOf(spelling: Spelling, count: number, listed: Spelling[] = []): PoolSize | undefined {
  const type = nameIn(TYPE, spelling);
  if (type !== "mutable" || listed.length === 0) return type && { type, count };
  const types = listed.map((one) => nameIn(TYPE, one));
  return types.includes(undefined) ? undefined : { type, count, types: types as DescriptorType[] };
}

/** Gives nothing for a layout with a descriptor type that we do not know. */
export function layoutFrom(
  name: string,
  { flags, pBindings, pNext }: LayoutInfo,
  formatOf: (sampler: number) => YcbcrFormat | undefined,
): Layout | undefined {
  const bindings: Binding[] = [];
  for (
    const [index, { binding, descriptorType, descriptorCount, pImmutableSamplers }] of pBindings
      .entries()
  ) {
    const entry = entryOf(
      descriptorType,
      descriptorCount,
      pNext.pMutableDescriptorTypeLists[index]?.pDescriptorTypes,
    );
    if (entry === undefined) return undefined;
    const samplers = takesSamplers(entry.type) && entry.count > 0 ? pImmutableSamplers : [];
    // Every element of a binding costs as much as its dearest sampler.
    const [ycbcr] = samplers.flatMap((sampler) => formatOf(sampler) ?? []).sort((a, b) =>
      planeCount(b) - planeCount(a)
    );
    const bindingFlags = flagsIn(BINDING_FLAG, pNext.pBindingFlags[index] ?? 0);
    bindings.push({
      binding,
      ...entry,
      flags: bindingFlags,
      immutableSamplers: samplers.length > 0 || undefined,
      ycbcr,
    });
  }
  return { name, flags: flagsIn(LAYOUT_FLAG, flags), bindings };
}

/** Sizes of types that we do not know are left out, as the layouts that need them are. */
export function poolFrom(name: string, { flags, maxSets, pPoolSizes, pNext }: PoolInfo): PoolSpec {
  return {
    name,
    maxSets,
    flags: flagsIn(POOL_FLAG, flags),
    sizes: pPoolSizes.flatMap(({ type, descriptorCount }, index) =>
      entryOf(type, descriptorCount, pNext.pMutableDescriptorTypeLists[index]?.pDescriptorTypes) ??
        []
    ),
    maxInlineUniformBlockBindings: pNext.maxInlineUniformBlockBindings,
  };
}
