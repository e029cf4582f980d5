// The advice that `run` prints on a scenario's pools, with the memory that oversized pools waste.

import { bytes, series } from "../base/text/words.ts";
import type { DeviceInfo } from "../model/format/report.ts";
import type { PoolResult } from "../model/format/result.ts";
import { type Column, type Row, valuesText } from "./compare/rows.ts";
import { adviceText } from "./phrases.ts";

const UNKNOWN = "an unknown amount";

/** A paragraph for each pool that has advice. */
export function poolAdviceTexts({ runs, cells }: Row, columns: readonly Column[]): string[] {
  const advice = runs.find(({ result }) => result.advice)?.result.advice ?? [];
  return advice.map((pool) => {
    const amounts = cells.map(({ result }, column) =>
      result &&
      amountWasted(
        result.pools.find(({ name }) => name === pool.name),
        columns[column]!.report.device,
      )
    );
    const wastes = pool.verdict.notes.some(({ id }) => id === "too-large") &&
      amounts.some((one) => one && one !== UNKNOWN);
    return adviceText(pool) + (wastes ? ` That wastes ${valuesText(amounts, columns)}` : "");
  });
}

function amountWasted(pool: PoolResult | undefined, { type }: DeviceInfo): string {
  const [host, device] = (["host", "device"] as const).map((side) => {
    const [has, needs] = [pool?.bytes?.[side], pool?.bytesNeeded?.[side]];
    // A small pool may fit in memory that the device has already allocated, and then shows no cost.
    return typeof has === "number" && pool?.bytesNeeded
      ? Math.max(0, has - (needs ?? 0))
      : undefined;
  });
  const parts = [
    ...device ? [`${bytes(device)} of device memory`] : [],
    ...host ? [`${bytes(host)} of host memory`] : [],
  ];
  if (device === undefined && type !== "cpu") {
    return parts.length > 0 ? `${parts[0]} and an unknown amount of device memory` : UNKNOWN;
  }
  return parts.length > 0 ? series(parts) : host === undefined ? UNKNOWN : "nothing";
}
