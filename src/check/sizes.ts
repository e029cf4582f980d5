// The sizes that a pool needs, ready to paste.

import type { PoolAdvice } from "../format/result.ts";
import { scalePool } from "../scenario/scale.ts";
import { poolToFile } from "../scenario/to_file.ts";
import type { PoolSize, PoolSpec } from "../scenario/types.ts";
import { flowYaml } from "../support/flow_yaml.ts";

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
