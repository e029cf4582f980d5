import type { Path } from "../../../base/parsing/document.ts";
import { series } from "../../../base/text/words.ts";
import { MAX_U32 } from "../limits.ts";
import { report } from "../problem.ts";
import { parseCode } from "../result_codes.ts";
import { checkPool } from "../rules/pools.ts";
import { scalePool } from "../scale.ts";
import type { AllocatorSpec, PoolSpec, StrategyName } from "../types.ts";
import type { AllocatorFile } from "./schema.ts";

const OPTION_OF: Record<"countSets" | "factor" | "cap", StrategyName[]> = {
  countSets: ["ring", "per-frame"],
  factor: ["grow", "ring", "per-frame"],
  cap: ["grow", "ring", "per-frame"],
};

const FREES_SETS: StrategyName[] = ["overflow", "buckets"];

/** Returns one allocator for each combination of strategy and scale that the entry lists. */
export function resolveAllocators(
  written: AllocatorFile,
  base: PoolSpec,
  path: Path,
): AllocatorSpec[] {
  checkPool(base, [...path, "pool"]);
  for (const option of ["countSets", "factor", "cap"] as const) {
    const applicable = OPTION_OF[option];
    if (
      written[option] !== undefined && !written.strategy.some((name) => applicable.includes(name))
    ) {
      report(
        [...path, option],
        `${option} applies only to the strategies ${series(applicable)}; remove it`,
      );
    }
  }
  if (base.maxSets === 0 && base.flags.includes("allow_overallocation_sets")) {
    report(
      [...path, "pool", "maxSets"],
      "an allocator sizes its pools from maxSets; use 1 or more",
    );
  }
  if (written.cap !== undefined && written.cap < base.maxSets) {
    report(
      [...path, "cap"],
      `cap is the largest maxSets, so it must be at least the pool's ${base.maxSets}`,
    );
  }

  const strategies = [...new Set(written.strategy)];
  const scales = [...new Set(written.scales ?? [1])];
  // If the strategies include `grow`, then `factor` and `cap` apply to `grow` alone.
  const othersGrow = (written.factor ?? written.cap) !== undefined && !strategies.includes("grow");
  return strategies.flatMap((strategy) =>
    scales.map((scale): AllocatorSpec => {
      const name = base.name + (strategies.length > 1 ? `/${strategy}` : "") +
        (scales.length > 1 ? `/x${scale}` : "");
      const pool = { ...scalePool(base, scale), name };
      if (FREES_SETS.includes(strategy) && !pool.flags.includes("free_descriptor_set")) {
        pool.flags = [...pool.flags, "free_descriptor_set"];
      }
      return {
        name,
        strategy,
        pool,
        countSets: written.countSets ?? true,
        factor: written.factor ?? 1.5,
        cap: Math.max(pool.maxSets, written.cap ?? Math.min(MAX_U32, pool.maxSets * 16)),
        ...Array.isArray(written.recoverFrom) &&
          { recoverFrom: written.recoverFrom.map((code) => parseCode(code)!) },
        ...othersGrow && OPTION_OF.factor.includes(strategy) && { grows: true },
      };
    })
  );
}
