// A pool as source text to paste.

import { flowYaml } from "../base/text/flow_yaml.ts";
import { poolAsC } from "../model/c/structs.ts";
import type { AdvisedSizes } from "../model/format/advice.ts";
import { poolToFile } from "../model/scenario/file/to_file.ts";
import type { PoolSpec } from "../model/scenario/types.ts";

/** The values of --sizes. */
export const SIZE_FORMS = { yaml: [poolAsYaml], c: [poolAsC], both: [poolAsYaml, poolAsC] };

export type SizeForm = keyof typeof SIZE_FORMS;

/** The advised pool as lines of source, once for each language that `form` selects. */
export function sizesAsSource({ pool }: AdvisedSizes, form: SizeForm): string[][] {
  return SIZE_FORMS[form].map((write) => write(pool as PoolSpec));
}

export function sizesTitle({ atLeast, headroom }: AdvisedSizes): string {
  const margin = headroom > 0 ? `, with ${+(headroom * 100).toFixed(2)}% headroom` : "";
  return `${atLeast ? "Minimum" : "Required"} sizes${margin}:`;
}

/** An entry for a scenario's `pools`. */
export function poolAsYaml(pool: PoolSpec): string[] {
  const fields = Object.entries(poolToFile(pool)).filter(([, value]) => value !== undefined);
  return [
    `${flowYaml(pool.name)}:`,
    ...fields.map(([key, value]) => `  ${key}: ${flowYaml(value)}`),
  ];
}
