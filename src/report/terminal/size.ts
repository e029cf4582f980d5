// The result of `size`, for a terminal and as JSON.

import { leakFinding } from "../../check/leaks/describe.ts";
import { capacityOf } from "../../check/sizes.ts";
import { poolAsC } from "../../export/c/structs.ts";
import type { PoolAdvice } from "../../format/result.ts";
import type { PoolSpec } from "../../scenario/types.ts";
import { fitsOnePool, type Sized, type SizedPool } from "../../size/size.ts";
import { quote } from "../../text/suggest.ts";
import { number, plural } from "../../text/words.ts";
import { PARTIAL_NOTES } from "../phrases.ts";
import type { Text } from "./text.ts";

export function sizedAsJson({ scenario, pools, problems }: Sized): unknown {
  const plain = (pool: PoolSpec | undefined): unknown => pool ? capacityOf(pool) : null;
  return {
    name: scenario.name,
    partial: scenario.partial,
    pools: pools.map((pool) => ({
      name: pool.advice.name,
      needs: pool.advice.needs,
      works: plain(pool.works),
      drivers: Object.fromEntries(
        pool.drivers.entries().map(([label, spec]) => [label, plain(spec)]),
      ),
      forSameWorkload: pool.forSameWorkload && plain(pool.forSameWorkload),
      leak: pool.advice.leak,
      identicalPools: pool.advice.identicalPools,
      notes: notesOn(pool),
    })),
    problems: Object.fromEntries(
      problems.entries().map(([label, { message }]) => [label, message]),
    ),
  };
}

export function describeSized(text: Text, { scenario, pools, problems }: Sized): void {
  text.heading(scenario.name);
  if (scenario.partial) text.paragraph(PARTIAL_NOTES[scenario.partial], 2, 0, "yellow");
  for (const [label, { message }] of problems) {
    text.paragraph(`On ${label}, ${message}.`, 2, 2, "yellow");
  }
  if (scenario.allocators.length > 0) {
    text.paragraph(
      "An allocator's pools are meant to fill up, so they are not sized here. `poolscope check` judges them.",
    );
  }
  for (const pool of pools) describePool(text, pool);
}

function describePool(text: Text, pool: SizedPool): void {
  const { advice: { name, needs, leak, identicalPools }, works, forSameWorkload, drivers } = pool;
  const others = identicalPools ? `, and ${plural(identicalPools, "more pool")} like it` : "";
  text.line().line({ text: `  Pool ${quote(name)}${others}`, ink: "bold" });
  if (needs.maxSets > 0 && !leak) {
    const alike = Map.groupBy(
      drivers,
      ([, spec]) => spec ? sizesText(capacityOf(spec)) : "no size that was tried works",
    );
    text.table([
      ["The ledger needs", sizesText(needs)],
      ...Array.from(
        alike,
        ([sizes, same]) => same.map(([label]) => [`Smallest on ${label}`, sizes]),
      ).flat(),
      ...works
        ? [["Works on all", { text: sizesText(capacityOf(works)), ink: "green" as const }]]
        : [],
    ], 4);
  }
  for (const note of notesOn(pool)) text.paragraph(note, 4);
  const answer = works ?? forSameWorkload;
  if (answer === undefined) return;
  text.line();
  for (const line of poolAsC(answer)) text.line(`    ${line}`);
}

function sizesText({ maxSets, sizes, maxInlineUniformBlockBindings }: PoolAdvice["needs"]): string {
  return Object.entries({ maxSets, ...sizes, maxInlineUniformBlockBindings })
    .flatMap(([name, count]) => count ? [`${name} ${number(count)}`] : []).join(", ");
}

function notesOn(
  { advice, lowerBound, caution, works, forSameWorkload, drivers }: SizedPool,
): string[] {
  const { name, leak, needs, exposure, exposureUnknown } = advice;
  if (leak) {
    return [
      leakFinding(name, leak).message,
      "No size helps, because a larger pool only fills up later.",
    ];
  }
  if (needs.maxSets === 0) {
    return ["Nothing is allocated from it, so there is nothing to size it by."];
  }
  if (!fitsOnePool(needs)) return ["No single pool can hold that much, so it takes several."];
  if (drivers.size === 0) {
    return ["No chosen driver could run it, so only the ledger's need is known."];
  }
  const answer = works ?? forSameWorkload;
  if (answer === undefined) {
    return ["No size was found that works on every driver. `poolscope run` shows what fails."];
  }
  const isAboveNeed = !caution && sizesText(capacityOf(answer)) !== sizesText(needs);
  return [
    ...works ? [] : [
      "No size helps while churn fills the pool to the same share of it, so lower the occupancy. " +
      "The pool below serves as many live sets as the declared one is asked to hold.",
    ],
    ...caution ? [caution] : [],
    ...lowerBound
      ? [
        "The program may need more than was seen, so this is only the least, and no declared size is lowered.",
      ]
      : [],
    ...exposure || exposureUnknown
      ? [
        `The pool ${
          exposure ? "is" : "may be"
        } exposed to fragmentation. The margin against it is a measurement ` +
        "of these calls on these drivers, not a guarantee: other calls or another driver may need more.",
      ]
      : lowerBound
      ? []
      : [
        `The specification guarantees what the ledger needs${
          isAboveNeed ? "; the rest is a measurement on these drivers" : ""
        }.`,
      ],
  ];
}
