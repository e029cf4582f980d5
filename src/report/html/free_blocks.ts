// A pool's free blocks by size, drawn to scale beneath the set that did not fit.

import { quote } from "../../base/text/suggest.ts";
import { capitalised, number } from "../../base/text/words.ts";
import type { FirstFailurePoint, LargestServed } from "../../model/format/fragmentation.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { caveatText } from "../worst_point.ts";
import { breakable } from "./parts.ts";

/** The picture is this many times as wide as its largest box, unless every row is shorter. */
const BOXES_ACROSS = 4;
/** The gap between boxes and the least width of a box, as percentages of the picture's width. */
const GAP = 0.6;
const LEAST_WIDTH = 1.2;

export const BLOCKS_NOTE =
  markup`<small>Rows are size × count. Each box is a set that could still be allocated, from the largest
  power of two down. These are sizes, not addresses.</small>`;

type FreeSpacePoint = LargestServed | FirstFailurePoint;

/**
 * The row's boxes are the dashes of one line, so a thousand blocks cost no more than one. Boxes that
 * are too small to see are drawn as stripes, because a solid row would look like one large block.
 */
function boxes(style: string, width: number, count: number): Markup {
  const length = +Math.max(LEAST_WIDTH, Math.min(100, width * count)).toFixed(2);
  const pitch = Math.max(LEAST_WIDTH, width);
  const dashes = count > 1 && markup` stroke-dasharray="${+(pitch - GAP).toFixed(2)} ${GAP}"`;
  return markup`<svg${width * count > 100 && markup` class="cut"`} viewBox="0 0 100 1"
    preserveAspectRatio="none" aria-hidden="true"><path class="${style}" d="M0 .5H${length}"${dashes}/></svg>`;
}

/** An inline uniform block's descriptor count is its size in bytes. */
function amountText(count: number, type: string): Content {
  const unit = type === "inline_uniform_block" && " bytes of";
  return markup`<b>${number(count)}</b>${unit} ${breakable(type)}`;
}

/** Names every type of the failed call, because a set can fail although each type alone would fit. */
export function requestText(points: readonly FirstFailurePoint[]): Content {
  const byLayout = Map.groupBy(points, ({ failedSet }) => failedSet.layout);
  const { batch } = points[0]!.failedSet;
  return markup`<p>${
    Array.from(byLayout, ([layout, own]) => [
      `${quote(layout)} needs `,
      own.map(({ failedSet, type }, i) => [i > 0 && " and ", amountText(failedSet.size, type)]),
      ". ",
    ])
  }${batch !== undefined && `The call requested ${number(batch)} sets.`}</p>`;
}

export function blocksPicture(point: FreeSpacePoint): Content {
  const { type, free, freeBlocks, freeBlocksBound } = point;
  if (freeBlocks === undefined) return false;
  const needed = "failedSet" in point ? point.failedSet.size : undefined;
  const largest = Math.max(1, needed ?? 0, ...freeBlocks.map(({ size }) => size));
  const longest = Math.max(1.5 * largest, ...freeBlocks.map(({ size, count }) => size * count));
  const widthOf = (size: number): number => 100 * size / Math.min(longest, BOXES_ACROSS * largest);
  const rows = [
    needed !== undefined &&
    markup`<li><span class="error">needs <b>${number(needed)}</b></span>${
      boxes("needed", widthOf(needed), 1)
    }</li>`,
    freeBlocks.map(({ size, count }) =>
      markup`<li><span><b>${number(size)}</b> × ${number(count)}</span>${
        boxes("free", widthOf(size), count)
      }</li>`
    ),
  ];
  const rule = needed !== undefined && markup` style="--needed:${+widthOf(needed).toFixed(2)}%"`;
  const notes = [
    caveatText(point),
    needed !== undefined && freeBlocks.some(({ size }) => size >= needed) &&
    "one set of this type alone would have fitted",
    freeBlocksBound !== undefined && `incomplete: limited by ${freeBlocksBound}`,
    freeBlocks.length === 0 && freeBlocksBound === undefined && "no set could be allocated",
  ];
  return markup`<p>Free: ${amountText(free, type)}</p>
    <ul class="free-blocks"${rule}>${rows}</ul>${
    notes.map((note) => note && markup`<small class="warning">${capitalised(note)}.</small>`)
  }`;
}
