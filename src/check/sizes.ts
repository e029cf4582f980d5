// The sizes that a pool needs, ready to paste.

import type { PoolAdvice } from "../format/result.ts";
import { Budgets } from "../ledger/budgets.ts";
import { poolToFile } from "../scenario/file/to_file.ts";
import { scalePool } from "../scenario/scale.ts";
import type { PoolSize, PoolSpec } from "../scenario/types.ts";
import { flowYaml } from "../text/flow_yaml.ts";
import { greaterNeeds } from "./identical.ts";
import { needsOf } from "./pool_advice.ts";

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

/** Where the needs are only a lower bound, no size that the pool has may shrink. */
export function atLeastDeclared(spec: PoolSpec, needs: PoolAdvice["needs"]): PoolAdvice["needs"] {
  return greaterNeeds(capacityOf(spec), needs);
}

/** What a pool has, in the form of what a pool needs. */
export function capacityOf(spec: PoolSpec): PoolAdvice["needs"] {
  return needsOf(
    new Budgets(spec).all.map(({ resource, capacity }) => ({ resource, peak: capacity })),
  );
}

/** An entry for a scenario's `pools`. */
export function poolAsYaml(pool: PoolSpec): string[] {
  const fields = Object.entries(poolToFile(pool)).filter(([, value]) => value !== undefined);
  return [
    `${flowYaml(pool.name)}:`,
    ...fields.map(([key, value]) => `  ${key}: ${flowYaml(value)}`),
  ];
}
