import type { PoolAdvice } from "../format/advice.ts";
import type { DeviceInfo } from "../format/report.ts";
import type { PoolResult } from "../format/result.ts";
import { bytes, series } from "../text/words.ts";
import type { Column, Row } from "./compare/rows.ts";

/** What a pool that is much too large wastes on each driver, as a sentence. Empty for any other pool. */
export function wasteText(
  { name, oversized }: PoolAdvice,
  { cells }: Row,
  columns: readonly Column[],
): string {
  if (oversized.length === 0) return "";
  const amounts = cells.flatMap(({ result }, column) =>
    result
      ? [{
        label: columns[column]!.label,
        text: amountWasted(
          result.pools.find((pool) => pool.name === name),
          columns[column]!.report.device,
        ),
      }]
      : []
  );
  if (amounts.every(({ text }) => text === UNKNOWN)) return "";
  const groups = Array.from(
    Map.groupBy(amounts, ({ text }) => text),
    ([text, same]) => `${text} on ${series(same.map(({ label }) => label))}`,
  );
  return `That wastes ${groups.join("; ")}.`;
}

const UNKNOWN = "an unknown amount";

function amountWasted(pool: PoolResult | undefined, { type }: DeviceInfo): string {
  const [host, device] = (["host", "device"] as const).map((side) => {
    const [has, needs] = [pool?.bytes?.[side], pool?.bytesNeeded?.[side]];
    // A small pool may be served from memory that the device already has, and then shows no cost.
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
