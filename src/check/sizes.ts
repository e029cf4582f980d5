// The sizes that a pool needs, ready to paste.

import type { PoolAdvice } from "../format/result.ts";
import { scalePool } from "../scenario/scale.ts";
import { poolToFile } from "../scenario/to_file.ts";
import type { PoolSize, PoolSpec } from "../scenario/types.ts";
import { type DescriptorType, fullName, POOL_FLAG, TYPE } from "../scenario/vocabulary.ts";
import { flowYaml } from "../support/flow_yaml.ts";

/** What serves every one of some identical pools, which are made by one piece of code. */
export function greatestNeeds(pools: readonly PoolAdvice[]): PoolAdvice["needs"] {
  const most = { ...pools[0]!.needs, sizes: {} as Record<string, number> };
  for (const { needs } of pools) {
    most.maxSets = Math.max(most.maxSets, needs.maxSets);
    most.maxInlineUniformBlockBindings = Math.max(
      most.maxInlineUniformBlockBindings ?? 0,
      needs.maxInlineUniformBlockBindings ?? 0,
    );
    for (const [type, count] of Object.entries(needs.sizes)) {
      most.sizes[type] = Math.max(most.sizes[type] ?? 0, count);
    }
  }
  return most;
}

export function advisedPool(
  spec: PoolSpec,
  needs: PoolAdvice["needs"],
  headroom: number,
): PoolSpec {
  const sizes = Object.entries(needs.sizes).flatMap(([type, count]) =>
    type === "mutable" ? needs.mutable!.map((size) => ({ type, ...size })) : [{ type, count }]
  ) as PoolSize[];
  const inline = needs.maxInlineUniformBlockBindings ?? 0;
  const exact = {
    name: spec.name,
    flags: spec.flags,
    maxSets: needs.maxSets,
    sizes,
    maxInlineUniformBlockBindings: inline,
  };
  return scalePool(exact, 1 + headroom);
}

/** An entry for a scenario's `pools`. */
export function poolAsYaml(pool: PoolSpec): string[] {
  const fields = Object.entries(poolToFile(pool)).filter(([, value]) => value !== undefined);
  return [
    `${flowYaml(pool.name)}:`,
    ...fields.map(([key, value]) => `  ${key}: ${flowYaml(value)}`),
  ];
}

/** C99 declarations, ending in a VkDescriptorPoolCreateInfo called `info`. */
export function poolAsC(
  { flags, maxSets, sizes, maxInlineUniformBlockBindings }: PoolSpec,
): string[] {
  const lines: string[] = [];
  let next = "";
  const struct = (
    type: string,
    name: string,
    sType: string,
    fields: Record<string, string | number>,
  ): void => {
    const members = Object.entries({ sType: `VK_STRUCTURE_TYPE_${sType}`, pNext: next, ...fields });
    lines.push(
      `const ${type} ${name} = {`,
      ...members.filter(([, value]) => value !== "").map(([member, value]) =>
        `    .${member} = ${value},`
      ),
      "};",
    );
    next = `&${name}`;
  };
  if (sizes.length > 0) {
    const entries = sizes.map(({ type, count }) => `    { ${fullName(TYPE, type)}, ${count} },`);
    lines.push("const VkDescriptorPoolSize sizes[] = {", ...entries, "};");
  }
  if (sizes.some(({ types }) => types)) {
    lines.push(...typeListsAsC(sizes));
    struct(
      "VkMutableDescriptorTypeCreateInfoEXT",
      "mutable_info",
      "MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO_EXT",
      {
        mutableDescriptorTypeListCount: sizes.length,
        pMutableDescriptorTypeLists: "lists",
      },
    );
  }
  if (maxInlineUniformBlockBindings > 0) {
    struct(
      "VkDescriptorPoolInlineUniformBlockCreateInfo",
      "inline_info",
      "DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO",
      {
        maxInlineUniformBlockBindings,
      },
    );
  }
  struct("VkDescriptorPoolCreateInfo", "info", "DESCRIPTOR_POOL_CREATE_INFO", {
    flags: flags.map((flag) => fullName(POOL_FLAG, flag)).join(" | "),
    maxSets,
    poolSizeCount: sizes.length,
    pPoolSizes: sizes.length > 0 ? "sizes" : "",
  });
  return lines;
}

/** An array `lists` with a VkMutableDescriptorTypeListEXT for each entry. */
export function typeListsAsC(entries: readonly { types?: DescriptorType[] }[]): string[] {
  const listOf = (types: DescriptorType[]): string =>
    `{ ${types.length}, (const VkDescriptorType[]){ ${
      types.map((type) => fullName(TYPE, type)).join(", ")
    } } }`;
  return [
    "const VkMutableDescriptorTypeListEXT lists[] = {",
    ...entries.map(({ types }) => `    ${types ? listOf(types) : "{ 0, NULL }"},`),
    "};",
  ];
}
