// The wording of a pool's free blocks.

import { quote } from "../../base/text/suggest.ts";
import { number, series } from "../../base/text/words.ts";
import type { FirstFailurePoint } from "../../model/format/fragmentation.ts";
import { tightestPoint } from "../tightest_point.ts";
import { caveatText } from "../worst_point.ts";

export const BLOCKS_NOTE = "blocks are sizes that could be allocated, not addresses";

const MAX_SIZES = 3;

export function unitOf({ type }: { type: string }): string {
  return `${type} ${type === "inline_uniform_block" ? "bytes" : "descriptors"}`;
}

/** Returns text such as "in blocks: 3 of size 16, 21 of size 8", or none if they were not measured. */
export function blocksText(
  { freeBlocks, freeBlocksBound }: Pick<FirstFailurePoint, "freeBlocks" | "freeBlocksBound">,
): string {
  if (freeBlocks === undefined) return "";
  const blocks = freeBlocks.filter(({ count }) => count > 0);
  const sizes = blocks.slice(0, MAX_SIZES)
    .map(({ size, count }) => `${number(count)} of size ${number(size)}`).join(", ");
  const listed = blocks.length === 0
    ? "in no block that could be allocated"
    : `in blocks: ${sizes}${blocks.length > MAX_SIZES ? ", and smaller" : ""}`;
  return listed +
    (freeBlocksBound === undefined ? "" : ` (incomplete: limited by ${freeBlocksBound})`);
}

/**
 * The free space of the type that fitted worst, beside what the failed set needed. Every type of the
 * set is named, because a driver may keep them all in one block.
 */
export function failedSetText(points: readonly FirstFailurePoint[]): string {
  const point = tightestPoint(points);
  const { free, failedSet: { layout, size, batch } } = point;
  const others = points.filter((one) => one !== point && one.failedSet.layout === layout)
    .map((one) => `${number(one.failedSet.size)} ${unitOf(one)}`);
  const needs = [
    `${quote(layout)} needs ${number(size)}`,
    others.length > 0 && `with ${series(others)}`,
    batch && `in a call for ${number(batch)} sets`,
  ].filter(Boolean).join(", ");
  const caveat = caveatText(point);
  const space = [`${number(free)} ${unitOf(point)} were free`, blocksText(point)].filter(Boolean);
  return `${space.join(", ")}; ${needs}${caveat ? ` (${caveat})` : ""}.`;
}
