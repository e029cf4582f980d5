// Layouts and pools as C99 declarations.

import type { Layout, PoolSize, PoolSpec } from "../scenario/types.ts";
import {
  BINDING_FLAG,
  fullName,
  LAYOUT_FLAG,
  POOL_FLAG,
  SHADER_STAGE,
  TYPE,
  unitOf,
  type Vocabulary,
  type YcbcrFormat,
} from "../scenario/vocabulary.ts";
import { coreStages } from "../scenario/walk.ts";
import { indent } from "./c_text.ts";

export function sTypeOf(struct: string): string {
  return `VK_STRUCTURE_TYPE_${
    struct.slice(2).replace(/(?<=[a-z])(?=[A-Z0-9])/g, "_").toUpperCase()
  }`;
}

/** Declarations in which each struct has the one before as its pNext. */
export class Chain {
  readonly lines: string[] = [];
  /** The latest struct's address. */
  head = "";

  /** Members that are "" are left out. */
  struct(type: string, name: string, fields: Record<string, string | number>): void {
    const members = Object.entries({ sType: sTypeOf(type), pNext: this.head, ...fields })
      .flatMap(([member, value]) => value === "" ? [] : [`.${member} = ${value},`]);
    this.lines.push(`${type} ${name} = {`, ...indent(members), "};");
    this.head = `&${name}`;
  }

  /** Gives what to point at it with: C has no empty arrays. */
  array(type: string, name: string, items: readonly string[]): string {
    if (items.length === 0) return "";
    this.lines.push(
      `const ${type} ${name}[] = {`,
      ...indent(items.map((item) => `${item},`)),
      "};",
    );
    return name;
  }

  mutableLists(entries: readonly PoolSize[]): void {
    if (!entries.some(({ types }) => types)) return;
    const lists = entries.map(({ types }) =>
      types
        ? `{ ${types.length}, (const VkDescriptorType[]){ ${
          types.map((type) => fullName(TYPE, type)).join(", ")
        } } }`
        : "{ 0, NULL }"
    );
    this.struct("VkMutableDescriptorTypeCreateInfoEXT", "mutable_info", {
      mutableDescriptorTypeListCount: entries.length,
      pMutableDescriptorTypeLists: this.array("VkMutableDescriptorTypeListEXT", "lists", lists),
    });
  }
}

function bits<Name extends string>(vocabulary: Vocabulary<Name>, flags: readonly Name[]): string {
  return flags.map((flag) => fullName(vocabulary, flag)).join(" | ");
}

/** Writes a count, which must be a multiple of `unit`, as an expression. */
export type CountWriter = (count: number, unit?: number) => string;

/** Ends in a VkDescriptorPoolCreateInfo called `info`. */
export function poolAsC(
  { flags, maxSets, sizes, maxInlineUniformBlockBindings }: PoolSpec,
  write: CountWriter = (count) => `${count}`,
): string[] {
  const chain = new Chain();
  const entries = sizes.map(({ type, count }) =>
    `{ ${fullName(TYPE, type)}, ${write(count, unitOf(type))} }`
  );
  const pPoolSizes = chain.array("VkDescriptorPoolSize", "sizes", entries);
  chain.mutableLists(sizes);
  if (maxInlineUniformBlockBindings > 0) {
    chain.struct("VkDescriptorPoolInlineUniformBlockCreateInfo", "inline_info", {
      maxInlineUniformBlockBindings: write(maxInlineUniformBlockBindings),
    });
  }
  chain.struct("VkDescriptorPoolCreateInfo", "info", {
    flags: bits(POOL_FLAG, flags),
    maxSets: write(maxSets),
    poolSizeCount: sizes.length,
    pPoolSizes,
  });
  return chain.lines;
}

/** Ends in a VkDescriptorSetLayoutCreateInfo called `info`. */
export function layoutAsC(
  { flags, bindings }: Layout,
  samplerFor: (format?: YcbcrFormat) => string,
): string[] {
  const chain = new Chain();
  const entries = bindings.map((entry) => {
    const { binding, type, count, immutableSamplers, ycbcr } = entry;
    const named = coreStages(entry);
    const stages = named ? bits(SHADER_STAGE, named) || "0" : "VK_SHADER_STAGE_ALL";
    const samplers = immutableSamplers ? `repeated(${samplerFor(ycbcr)}, ${count})` : "NULL";
    return `{ ${binding}, ${fullName(TYPE, type)}, ${count}, ${stages}, ${samplers} }`;
  });
  const pBindings = chain.array("VkDescriptorSetLayoutBinding", "bindings", entries);
  chain.mutableLists(bindings);
  if (bindings.some(({ flags }) => flags.length > 0)) {
    const bindingFlags = bindings.map(({ flags }) => bits(BINDING_FLAG, flags) || "0");
    chain.struct("VkDescriptorSetLayoutBindingFlagsCreateInfo", "flags_info", {
      bindingCount: bindings.length,
      pBindingFlags: chain.array("VkDescriptorBindingFlags", "binding_flags", bindingFlags),
    });
  }
  chain.struct("VkDescriptorSetLayoutCreateInfo", "info", {
    flags: bits(LAYOUT_FLAG, flags),
    bindingCount: bindings.length,
    pBindings,
  });
  return chain.lines;
}
