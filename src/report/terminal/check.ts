// The result of a check, for a terminal.

import { NEVER_OVERDRAWS } from "../../check/allocators.ts";
import { type Checked, type CheckedInput, isLowerBound } from "../../check/check.ts";
import { groupIdentical } from "../../check/identical.ts";
import { advisedPool, atLeastDeclared } from "../../check/sizes.ts";
import { leavesAtMaxSets, waitsForRefusal } from "../../check/worst_case.ts";
import type { FindingId } from "../../format/findings.ts";
import type { PoolAdvice } from "../../format/result.ts";
import type { PoolSpec } from "../../scenario/types.ts";
import { byName } from "../../scenario/walk.ts";
import { quote } from "../../text/suggest.ts";
import { plural } from "../../text/words.ts";
import { adviceSentences, allocatorSentences, PARTIAL_NOTES, poolVerdict } from "../phrases.ts";
import { printFinding } from "./findings.ts";
import type { Text } from "./text.ts";

export interface SizeOptions {
  headroom: number;
  forms: ((pool: PoolSpec) => string[])[];
}

/** A capture can have thousands of different pools. The JSON has them all. */
const MAX_SHOWN_POOLS = 24;

export function describeCheck(
  text: Text,
  { checked, scenario }: CheckedInput,
  sizes: SizeOptions,
): void {
  text.heading(`${checked.name}: valid usage; ${headline(checked)}`);
  if (checked.partial) text.line().paragraph(PARTIAL_NOTES[checked.partial], 2, 0, "yellow");
  for (const finding of checked.findings) printFinding(text.line(), finding, "");

  for (const sentence of checked.untold ?? []) text.line().paragraph(sentence, 2, 0, "dim");

  for (const advice of checked.allocators) {
    const { name, safe, needs, exposed } = advice;
    text.line().line(
      `  Allocator ${quote(name)} `,
      safe ? { text: "is safe.", ink: "green" } : { text: "is unsafe.", ink: "red" },
    );
    for (const sentence of allocatorSentences(advice)) text.paragraph(sentence, 4);
    const spec = scenario.allocators.find((allocator) => allocator.name === name)!;
    // A larger pool cures only an overdraft: not fragmentation, a limit, or a pool that is never recycled.
    const sizesHelp = !safe && !exposed && !waitsForRefusal(spec) && spec.strategy !== "buckets" &&
      !advice.reasons.includes(NEVER_OVERDRAWS);
    if (sizesHelp) {
      const pool = advisedPool(spec.pool, needs, sizes.headroom);
      // An allocator that counts fills a pool to maxSets, so more sets would eat up the headroom.
      if (leavesAtMaxSets(spec)) pool.maxSets = needs.maxSets;
      printSizes(text, pool, "A pool that it never overdraws", sizes);
    }
  }

  const specs = byName(scenario.pools);
  const groups = groupIdentical(checked.pools);
  for (const advice of groups.slice(0, MAX_SHOWN_POOLS)) {
    const { name, fits, oversized, needs, leak, exposure } = advice;
    const ink = !fits
      ? "red"
      : leak || checked.partial || advice.failedInCapture
      ? "yellow"
      : "green";
    text.line().line(`  Pool ${quote(name)} `, {
      text: `${poolVerdict(advice, checked.partial)}.`,
      ink,
    });
    for (const sentence of adviceSentences(advice)) text.paragraph(sentence, 4);
    if (needs.maxSets === 0) {
      text.line(`    Nothing is allocated from it${checked.partial ? " here" : ""}.`);
    }
    // The peak of a partial history may be far below the real one, so it must not replace a size that holds.
    // Nor must the peak of a pool that may fragment, unless a margin was asked for.
    const shrinks = oversized.length > 0 && !exposure;
    const wanted = !fits ||
      (!checked.partial && !checked.leftOut && (shrinks || sizes.headroom > 0));
    if (needs.maxSets === 0 || leak || !wanted) continue;
    const spec = specs.get(name)!;
    const lowerBound = isLowerBound(checked, advice);
    const advised = advisedPool(
      spec,
      lowerBound ? atLeastDeclared(spec, needs) : advice.caution?.worstCase ?? needs,
      sizes.headroom,
    );
    printSizes(
      text,
      advised,
      `The sizes it needs${lowerBound || exposure ? " at least" : ""}`,
      sizes,
    );
  }
  if (groups.length > MAX_SHOWN_POOLS) {
    text.line().line(
      `  And ${
        plural(groups.length - MAX_SHOWN_POOLS, "more kind")
      } of pool; --json lists them all.`,
    );
  }
}

function printSizes(
  text: Text,
  pool: PoolSpec,
  title: string,
  { headroom, forms }: SizeOptions,
): void {
  text.line(
    `    ${title}${headroom > 0 ? `, with ${+(headroom * 100).toFixed(2)}% headroom` : ""}:`,
  );
  for (const form of forms) {
    text.line();
    for (const line of form(pool)) text.line(`      ${line}`);
  }
}

/** It says that every pool fits only where nothing below it says otherwise. */
function headline({ pools, allocators, findings, partial, warnings }: Checked): string {
  const unsafe = allocators.filter(({ safe }) => !safe).length;
  const share = (has: (pool: PoolAdvice) => unknown, what: string): string[] => {
    const count = pools.filter(has).length;
    return count > 0 ? [`${count} of ${plural(pools.length, "pool")} ${what}`] : [];
  };
  const found = (id: FindingId, what: string): string[] =>
    findings.some((one) => one.id === id) ? [what] : [];
  const problems = [
    ...share(({ leak }) => leak, "leaking"),
    ...share(({ fits, leak }) => !fits && !leak, "too small"),
    ...share(({ fits, failedInCapture }) => fits && failedInCapture, "refused an allocation"),
    ...unsafe > 0 ? [`${unsafe} of ${plural(allocators.length, "allocator")} unsafe`] : [],
    ...found("device-limit", "a layout passes a device's limit"),
    ...found(
      "update-after-bind-limit",
      "the update-after-bind pools are too large for some devices",
    ),
  ];
  const exposed = share(({ exposure }) => exposure, "exposed to fragmentation");
  if (problems.length > 0) return [...problems, ...exposed].join("; ");
  if (pools.length === 0 && allocators.length > 0) return "every allocator is safe";
  const fits = partial || warnings
    ? "no pool is too small in what could be seen"
    : "every pool fits";
  return [fits, ...exposed].join("; ");
}
