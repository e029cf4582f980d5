// The result of `size`, for a terminal and as JSON.

import { capacityOf } from "../../analysis/check/sizes.ts";
import { occupancyText } from "../../analysis/size/notes.ts";
import type { Sized, SizedPool } from "../../analysis/size/size.ts";
import { quote } from "../../base/text/suggest.ts";
import { plural } from "../../base/text/words.ts";
import { poolAsC } from "../../model/c/structs.ts";
import type { Needs } from "../../model/format/advice.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import { PARTIAL_NOTES, poolLimitTexts } from "../phrases.ts";
import { printFinding } from "./findings.ts";
import type { Text } from "./text.ts";

export function sizedAsJson(sized: Sized): unknown {
  const { scenario, params, seeds, pools, findings, problems } = sized;
  const plain = (pool: PoolSpec | undefined): unknown => pool ? capacityOf(pool) : null;
  return {
    name: scenario.name,
    params,
    seeds: seeds.length > 1 ? seeds : undefined,
    partial: scenario.partial,
    pools: pools.map((pool) => ({
      name: pool.advice.name,
      needs: pool.advice.needs,
      works: plain(pool.works),
      drivers: Object.fromEntries(
        pool.drivers.entries().map(([label, spec]) => [label, plain(spec)]),
      ),
      forSameWorkload: pool.forSameWorkload && plain(pool.forSameWorkload),
      occupancyForSameWorkload: pool.occupancy?.forSameWorkload,
      leak: pool.advice.leak,
      identicalPools: pool.advice.identicalPools,
      state: pool.advice.verdict.state,
      notes: pool.notes.map(({ text }) => text),
    })),
    findings,
    problems: Object.fromEntries(
      problems.entries().map(([label, { message }]) => [label, message]),
    ),
  };
}

export function describeSized(text: Text, sized: Sized): void {
  const { scenario: { name, partial, allocators }, seeds, pools, findings, problems } = sized;
  text.heading(seeds.length > 1 ? `${name}, seeds ${seeds[0]} to ${seeds.at(-1)}` : name);
  if (partial) text.paragraph(PARTIAL_NOTES[partial], 2, 0, "yellow");
  for (const [label, { message }] of problems) {
    text.paragraph(`On ${label}, ${message}.`, 2, 2, "yellow");
  }
  if (allocators.length > 0) {
    text.paragraph(
      "An allocator's pools are meant to fill up, so they are not sized here. Use `poolscope check` for them.",
    );
  }
  for (const finding of findings) printFinding(text.line(), finding, "");
  for (const pool of pools) describePool(text, pool);
}

function describePool(text: Text, pool: SizedPool): void {
  const { advice: { name, needs, verdict, identicalPools }, works, forSameWorkload, drivers } =
    pool;
  const advised = works ?? forSameWorkload;
  const others = identicalPools ? `, and ${plural(identicalPools, "more pool")} like it` : "";
  text.line().line({ text: `  Pool ${quote(name)}${others}`, ink: "bold" });
  if (verdict.least) {
    const found = Array.from(
      drivers,
      (
        [label, spec],
      ) => [
        `Smallest on ${label}`,
        spec ? sizesText(capacityOf(spec)) : "no size that was tried works",
      ],
    );
    text.table([
      ["Peak usage", sizesText(needs)],
      ...[...Map.groupBy(found, ([, sizes]) => sizes).values()].flat(),
      ...advised
        ? [[advisedLabel(pool), { text: sizesText(capacityOf(advised)), ink: "green" as const }]]
        : [],
    ], 4);
  }
  for (const note of pool.notes) text.paragraph(note.text, 4);
  if (advised === undefined) return;
  text.line();
  for (const line of poolAsC(advised)) text.line(`    ${line}`);
}

function advisedLabel({ works, occupancy }: SizedPool): string {
  return works ? "Works on all" : `Works on all at ${occupancyText(occupancy!.forSameWorkload)}`;
}

function sizesText(needs: Needs): string {
  return poolLimitTexts(needs).join(", ");
}
