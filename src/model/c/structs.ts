// Writes layouts and pools as C99 declarations.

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
import { indent, initialiser } from "./text.ts";

interface Style {
  /** The sType member, given the end of its constant's name. */
  sType(name: string): string;
  initialiser(head: string, items: readonly string[]): string[];
}

/** Every exported program defines STYPE, which keeps a struct to a line or two. */
const COMPACT: Style = { sType: (name) => `STYPE(${name})`, initialiser };

const FOR_PASTING: Style = {
  sType: (name) => `.sType = VK_STRUCTURE_TYPE_${name}`,
  initialiser: (head, items) => [`${head}{`, ...indent(items.map((item) => `${item},`)), "};"],
};

function typeName(struct: string): string {
  return struct.slice(2).replace(/(?<=[a-z])(?=[A-Z0-9])|(?<=\d)(?=[A-Z0-9])/g, "_").toUpperCase();
}

type Fields = Record<string, string | number>;

/** Writes struct declarations, each with the previous struct as its pNext. */
export class ChainWriter {
  readonly lines: string[] = [];
  /** The latest struct's address. */
  head = "";

  /** `suffix` is appended to every name, so that several chains can share a scope. */
  constructor(private readonly suffix = "", private readonly style: Style = COMPACT) {}

  /** Designated initialisers, with the chain as pNext. Members that are "" are left out. */
  members(fields: Fields): string[] {
    return Object.entries({ pNext: this.head, ...fields })
      .flatMap(([member, value]) => value === "" ? [] : [`.${member} = ${value}`]);
  }

  struct(type: string, name: string, fields: Fields): void {
    const members = [this.style.sType(typeName(type)), ...this.members(fields)];
    this.lines.push(...this.style.initialiser(`${type} ${name}${this.suffix} = `, members));
    this.head = `&${name}${this.suffix}`;
  }

  /**
   * Declares an array and returns its name, or "" if it is empty, because C has no empty arrays.
   */
  array(type: string, name: string, items: readonly string[]): string {
    if (items.length === 0) return "";
    this.lines.push(...this.style.initialiser(`const ${type} ${name}${this.suffix}[] = `, items));
    return name + this.suffix;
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

/** C for users to paste, which ends with a VkDescriptorPoolCreateInfo called `info`. */
export function poolAsC(pool: PoolSpec): string[] {
  return declarePool(pool, undefined, FOR_PASTING);
}

/** Declares a pool's VkDescriptorPoolCreateInfo `info`, by default for an exported program. */
export function declarePool(
  { flags, maxSets, sizes, maxInlineUniformBlockBindings }: PoolSpec,
  write: CountWriter = (count) => `${count}`,
  style = COMPACT,
): string[] {
  const chain = new ChainWriter("", style);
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

/** Declares in `chain` what a layout's create info points to, and returns the info's members. */
export function layoutFields(
  { flags, bindings }: Layout,
  chain: ChainWriter,
  samplersFor: (count: number, format?: YcbcrFormat) => string,
): Fields {
  const entries = bindings.map((entry) => {
    const { binding, type, count, immutableSamplers, ycbcr } = entry;
    const named = coreStages(entry);
    const stages = named ? bits(SHADER_STAGE, named) || "0" : "VK_SHADER_STAGE_ALL";
    const samplers = immutableSamplers ? samplersFor(count, ycbcr) : "NULL";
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
  return { flags: bits(LAYOUT_FLAG, flags), bindingCount: bindings.length, pBindings };
}
