import type { PoolAdvice, PoolResult } from "../format/result.ts";
import { bytes, series } from "../support/words.ts";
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
        text: amountWasted(result.pools.find((pool) => pool.name === name)),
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

function amountWasted(pool: PoolResult | undefined): string {
  const [host, device] = (["host", "device"] as const).map((side) => {
    const [has, needs] = [pool?.bytes?.[side], pool?.bytesNeeded?.[side]];
    return typeof has === "number" && typeof needs === "number"
      ? Math.max(0, has - needs)
      : undefined;
  });
  const parts = [
    ...device ? [`${bytes(device)} of device memory`] : [],
    ...host ? [`${bytes(host)} of host memory`] : [],
  ];
  if (parts.length > 0) return series(parts);
  return host === undefined
    ? UNKNOWN
    : device === undefined
    ? "no host memory and unknown device memory"
    : "nothing";
}
