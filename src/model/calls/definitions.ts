// Converts captured create infos to a scenario's layouts and pools.

import type { Binding, Layout, PoolSize, PoolSpec } from "../scenario/types.ts";
import {
  BINDING_FLAG,
  type DescriptorType,
  isName,
  LAYOUT_FLAG,
  namesOf,
  planeCount,
  POOL_FLAG,
  SHADER_STAGE,
  type ShaderStage,
  shortName,
  takesSamplers,
  TYPE,
  type Vocabulary,
  type YcbcrFormat,
} from "../scenario/vocabulary.ts";
import type { LayoutInfo, PoolInfo, Spelling } from "./call.ts";

/** Layouts with these flags are never allocated from a pool. */
const POOLLESS: Vocabulary<string> = {
  ...LAYOUT_FLAG,
  values: { push_descriptor: 0x1, descriptor_buffer: 0x10 },
};

/** With this flag from VK_NV_per_stage_descriptor_set, each stage has its own binding numbers. */
const PER_STAGE: Vocabulary<string> = { ...LAYOUT_FLAG, values: { per_stage: 0x40 } };

/** The name of a captured enumerant, or undefined if the vocabulary does not have it. */
export function nameIn<Name extends string>(
  vocabulary: Vocabulary<Name>,
  spelling: Spelling,
): Name | undefined {
  const short = shortName(vocabulary, String(spelling));
  if (isName(vocabulary, short)) return short;
  return namesOf(vocabulary.values).find((name) => vocabulary.values[name] === Number(spelling));
}

/** The flags that the vocabulary knows. Other flags do not affect a pool's counts. */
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

/** A binding or a pool size, or undefined if it has an unknown descriptor type. */
function entryOf(spelling: Spelling, count: number, listed: Spelling[] = []): PoolSize | undefined {
  const type = nameIn(TYPE, spelling);
  if (type !== "mutable" || listed.length === 0) return type && { type, count };
  const types = listed.map((one) => nameIn(TYPE, one));
  return types.includes(undefined) ? undefined : { type, count, types: types as DescriptorType[] };
}

/** Returns undefined for a layout with an unknown descriptor type. */
export function layoutFrom(
  name: string,
  info: LayoutInfo,
  formatOf: (sampler: number) => YcbcrFormat | undefined,
): Layout | undefined {
  let bindings: Binding[] = [];
  for (const [index, { binding, type, count, stages, samplers }] of info.bindings.entries()) {
    const entry = entryOf(type, count, info.mutableLists[index]);
    if (entry === undefined) return undefined;
    const immutable = takesSamplers(entry.type) && count > 0 ? samplers : [];
    // Every element of a binding costs as much as the binding's most expensive sampler.
    const [ycbcr] = immutable.flatMap((sampler) => formatOf(sampler) ?? [])
      .sort((a, b) => planeCount(b) - planeCount(a));
    bindings.push({
      binding,
      ...entry,
      flags: flagsIn(BINDING_FLAG, info.bindingFlags[index] ?? 0),
      immutableSamplers: immutable.length > 0 || undefined,
      ycbcr,
      stages: stagesIn(stages),
    });
  }
  if (flagsIn(PER_STAGE, info.flags).length > 0) {
    // Binding numbers do not affect a set's cost, so renumber them, with the variable binding last.
    const rank = ({ flags }: Binding): number => +flags.includes("variable_descriptor_count");
    bindings = bindings.toSorted((a, b) => rank(a) - rank(b)).map((one, binding) => ({
      ...one,
      binding,
    }));
  }
  return { name, flags: flagsIn(LAYOUT_FLAG, info.flags), bindings };
}

/** Returns undefined if the binding is visible to all stages. */
function stagesIn(spelling: Spelling | undefined): ShaderStage[] | undefined {
  if (spelling === undefined || /STAGE_ALL\b/.test(`${spelling}`)) return undefined;
  const stages = flagsIn(
    SHADER_STAGE,
    `${spelling}`.replace("VK_SHADER_STAGE_ALL_GRAPHICS", "0x1f"),
  );
  return stages.length < namesOf(SHADER_STAGE.values).length ? stages : undefined;
}

/** Pool sizes of unknown descriptor types are left out, as are the layouts that need them. */
export function poolFrom(name: string, info: PoolInfo): PoolSpec {
  return {
    name,
    maxSets: info.maxSets,
    flags: flagsIn(POOL_FLAG, info.flags),
    sizes: info.sizes.flatMap(({ type, count }, i) =>
      entryOf(type, count, info.mutableLists[i]) ?? []
    ),
    maxInlineUniformBlockBindings: info.maxInlineUniformBlockBindings,
  };
}
