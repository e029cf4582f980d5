// Bars in three parts that differ by texture: solid, hatched and empty.

import { type Content, type Markup, markup } from "../markup.ts";

export interface Bar {
  label: string;
  /** The figure in words, beside the label. */
  text: string;
  solid: number;
  hatched: number;
  total: number;
}

/** The hatching pattern. It is defined once on the page, and every chart refers to it. */
export const HATCH = markup`<svg class="defs" aria-hidden="true"><pattern id="hatch" width="5"
  height="5" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">
  <path d="M1 0v5"/></pattern></svg>`;

/** Names the parts. A part without a name is left out. */
export function legend(names: Record<"solid" | "hatched" | "empty", string | false>): Markup {
  const keys = Object.entries(names).map(([part, name]) =>
    name && markup`<span><i class="${part}"></i>${name}</span>`
  );
  return markup`<p class="legend">${keys}</p>`;
}

/** One bar for each driver, on one scale. */
export function barChart(bars: readonly Bar[]): Content {
  const most = Math.max(1, ...bars.map(({ total }) => total));
  const share = (value: number): string => `${+(value / most * 100).toFixed(2)}%`;
  return bars.map(({ label, text, solid, hatched, total }) =>
    markup`<div class="bar"><b title="${label}">${label}</b><span>${text}</span>
      <svg role="img" aria-label="${label}: ${text}">
      <rect class="empty" width="${share(total)}" height="100%"/>
      <rect class="hatched" x="${share(solid)}" width="${share(hatched)}" height="100%"/>
      <rect class="solid" width="${share(solid)}" height="100%"/></svg></div>`
  );
}
