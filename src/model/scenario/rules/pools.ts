import type { Path } from "../../../base/parsing/document.ts";
import { invalid } from "../problem.ts";
import type { PoolSize, PoolSpec } from "../types.ts";
import { checkTypeList, overlapPartly } from "./mutable.ts";

const POOL = "VkDescriptorPoolCreateInfo";

/** Checks the valid usage rules of vkCreateDescriptorPool. */
export function checkPool(pool: PoolSpec, path: Path): void {
  if (pool.maxSets === 0 && !pool.flags.includes("allow_overallocation_sets")) {
    const vuid = `${POOL}-descriptorPoolOverallocation-09227`;
    const remedy = "use 1 or more, or add the flag allow_overallocation_sets";
    invalid([...path, "maxSets"], "maxSets is 0", vuid, remedy);
  }
  if (pool.flags.includes("host_only") && pool.flags.includes("update_after_bind")) {
    const cause = "the flags host_only and update_after_bind cannot be combined";
    invalid([...path, "flags"], cause, `${POOL}-flags-04607`, "remove one");
  }
  const mutable: PoolSize[] = [];
  pool.sizes.forEach((size, index) => {
    const at = [...path, "sizes", index];
    checkSize(size, pool, at);
    if (size.type !== "mutable") return;
    if (mutable.some((earlier) => overlapPartly(earlier, size))) {
      const cause = "the type list of this mutable pool size partly overlaps an earlier list";
      invalid(at, cause, `${POOL}-pPoolSizes-04787`, "make the lists equal or disjoint");
    }
    mutable.push(size);
  });
}

function checkSize(size: PoolSize, pool: PoolSpec, path: Path): void {
  // The flag's description allows a size of 0, though the VUID makes no exception for it.
  if (size.count === 0 && !pool.flags.includes("allow_overallocation_pools")) {
    const vuid = "VkDescriptorPoolSize-descriptorCount-00302";
    invalid([...path, "count"], `the pool size for ${size.type} is 0`, vuid, "leave the entry out");
  }
  checkTypeList(size, path);
  if (size.type !== "inline_uniform_block") return;
  if (size.count % 4 !== 0) {
    const cause =
      `an inline_uniform_block size is in bytes, and ${size.count} is not a multiple of 4`;
    const remedy = `use ${Math.ceil(size.count / 4) * 4}`;
    invalid([...path, "count"], cause, "VkDescriptorPoolSize-type-02218", remedy);
  }
  const isFirst = size === pool.sizes.find(({ type }) => type === size.type);
  if (isFirst && pool.maxInlineUniformBlockBindings === 0) {
    const cause =
      "a pool with inline_uniform_block bytes must also declare how many bindings it has";
    invalid(path, cause, `${POOL}-pPoolSizes-09424`, "set maxInlineUniformBlockBindings");
  }
}
