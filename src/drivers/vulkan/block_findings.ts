// Turns overruns and leaks of the driver's host allocations into findings.

import { quote } from "../../base/text/suggest.ts";
import { bytes, plural } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import type { BlockOwner, HostBlock, Overrun } from "./host_allocator.ts";

/**
 * Groups items by the pool and command that allocated their block, and by whether that call failed.
 * Each group becomes one finding.
 */
function byOrigin<T>(items: readonly T[], ownerOf: (item: T) => BlockOwner | undefined): T[][] {
  const owned = items.filter(ownerOf);
  return [
    ...Map.groupBy(owned, (item) => {
      const { pool, command, failed } = ownerOf(item)!;
      return JSON.stringify([pool, command, failed]);
    }).values(),
  ];
}

function origin({ command, pool, site }: BlockOwner): string {
  return `${command}${pool === undefined ? "" : ` for pool ${quote(pool)}`}${
    site ? `, at ${describeSite(site)}` : ""
  }`;
}

export function overrunFindings(overruns: readonly Overrun[]): Finding[] {
  return byOrigin(overruns, ({ block }) => block.owner).map((same) => {
    const { block: { size, owner }, side, bytes, mayBeLonger } = same.reduce((a, b) =>
      b.bytes > a.bytes ? b : a
    );
    return makeFinding(
      "overrun",
      `The driver wrote ${mayBeLonger ? "at least" : "up to"} ${plural(bytes, "byte")} ${
        side === "after" ? "past the end" : "before the start"
      } ` +
        `of a block of ${plural(size, "byte")}. The block was allocated in ${origin(owner!)}.`,
      { pool: owner!.pool, command: owner!.command },
    );
  });
}

export function leakFindings(held: readonly HostBlock[]): Finding[] {
  return byOrigin(held, ({ owner }) => owner).map((same) => {
    const owner = same[0]!.owner!;
    const calls = new Set(same.map(({ owner }) => owner)).size;
    const total = same.reduce((sum, { size }) => sum + size, 0);
    return makeFinding(
      "driver-leak",
      `The driver had not freed ${plural(same.length, "block")} of host memory (${
        bytes(total)
      }) after the ` +
        `pools, the layouts and the device were destroyed. The memory was allocated in ` +
        `${plural(calls, owner.failed ? "failed call" : "call")}; the first was ${origin(owner)}.`,
      { pool: owner.pool, command: owner.command },
    );
  });
}
