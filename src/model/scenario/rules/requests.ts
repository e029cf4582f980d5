import type { Path } from "../../../base/parsing/document.ts";
import { quote } from "../../../base/text/suggest.ts";
import { invalid } from "../problem.ts";
import type { Layout, PoolSpec } from "../types.ts";
import { variableBinding } from "../walk.ts";

const VUID = "VkDescriptorSetAllocateInfo-pSetLayouts";

const POOL_FLAG_FOR = {
  update_after_bind_pool: { flag: "update_after_bind", vuid: `${VUID}-03044` },
  host_only_pool: { flag: "host_only", vuid: `${VUID}-04610` },
} as const;

/** Checks the valid usage rules for allocating one set of this layout from this pool. */
export function checkRequest(
  pool: PoolSpec,
  layout: Layout,
  path: Path,
  variableCount?: number,
  countPath: Path = path,
): void {
  for (const layoutFlag of layout.flags) {
    const { flag, vuid } = POOL_FLAG_FOR[layoutFlag];
    if (pool.flags.includes(flag)) continue;
    const cause = `layout ${quote(layout.name)} needs a pool with the flag ${flag}`;
    invalid(path, cause, vuid, `add it to pool ${quote(pool.name)}`);
  }
  const binding = variableBinding(layout);
  // Vulkan ignores the count of a layout without a variable binding.
  if (variableCount === undefined || binding === undefined) return;
  if (variableCount > binding.count) {
    const cause = `variableCount ${variableCount} is more than the binding's count`;
    invalid(countPath, cause, `${VUID}-09380`, `use at most ${binding.count}`);
  }
}

/** Checks that the pool was created with the flag that vkFreeDescriptorSets requires. */
export function checkCanFree(
  { name, flags }: PoolSpec,
  path: Path,
  whose = `pool ${quote(name)}`,
): void {
  if (flags.includes("free_descriptor_set")) return;
  invalid(
    path,
    `sets of ${whose} cannot be freed without the flag free_descriptor_set`,
    "vkFreeDescriptorSets-descriptorPool-00312",
    "add the flag to the pool, or reset it instead",
    name,
  );
}

/** Reports that a program freed a set to a pool in which the set is not live. */
export function reportInvalidFree(isInAnotherPool: boolean): void {
  const vuid = "vkFreeDescriptorSets-pDescriptorSets";
  if (isInAnotherPool) {
    invalid([], "a set of another pool is freed", `${vuid}-parent`, "free it to its own pool");
  } else {
    const cause = "a set is freed that was already freed, or whose pool was reset";
    invalid(
      [],
      cause,
      `${vuid}-00310`,
      "discard the handle when the set is freed or its pool is reset",
    );
  }
}
