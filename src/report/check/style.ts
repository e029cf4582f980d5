import { STYLE } from "../html/style.ts";
import { Markup } from "../markup.ts";

export const CHECK_STYLE = [
  STYLE,
  new Markup(`
.verdict { display: grid; gap: 1rem; margin-top: 1rem; grid-template-columns: minmax(0, 2fr) minmax(0, 3fr); align-items: start; }
.verdict > section, .block { min-width: 0; padding: 1rem 1.2rem; background: var(--panel); border: 1px solid var(--rule); border-radius: 12px; }
.verdict h2 { margin: 0; font-size: .75rem; letter-spacing: .08em; text-transform: uppercase; color: var(--faint); }
.verdict ul { margin: 0; padding: 0; list-style: none; }
.verdict li { margin: 0; padding: .45rem 0; border-top: 1px solid var(--rule); }
.verdict li > a { color: inherit; font-weight: 600; text-decoration: none; }
.charts { display: grid; gap: .9rem 1.4rem; grid-template-columns: repeat(auto-fit, minmax(min(100%, 17rem), 1fr)); }
.charts figure { margin: 0; }
.charts svg { max-width: 44rem; margin-top: .3rem; }
.charts figure:only-child svg { font-size: 6px; }
.block { margin: .7rem 0; }
.block h3 { margin-top: 0; }
.blocks { display: grid; gap: 0 1rem; grid-template-columns: repeat(auto-fit, minmax(min(100%, 24rem), 1fr)); align-items: start; }
.stack { margin: .6rem 0 0; padding: .6rem .8rem; list-style: none; font: .8rem/1.45 ui-monospace, monospace; background: var(--inset); border-radius: 8px; }
.stack li { display: flex; flex-wrap: wrap; gap: 0 1.5rem; margin: .1rem 0; }
.stack b { min-width: min(100%, 14rem); font-weight: 600; }
.use .bar svg { width: 100%; }
i.held { background: color-mix(in srgb, var(--s0) 25%, transparent); border-color: var(--s0); }
i.kept { background: color-mix(in srgb, var(--s0) 65%, transparent); border-color: var(--s0); }
svg .kept { fill: var(--s0); fill-opacity: .55; }
.legend i.declared { height: 0; border: 0; border-top: 2px dashed var(--ink); vertical-align: .25em; }
svg .band, svg .budget, svg .grid { vector-effect: non-scaling-stroke; }
svg .budget { fill: none; stroke-width: 1.5; }
svg .unserved { fill: none; stroke: var(--error); stroke-width: 2.5; stroke-linecap: round; vector-effect: non-scaling-stroke; }
svg .unserved.rule { stroke-width: 1.2; }
svg .over { fill: var(--error); }
@media (max-width: 48rem) {
  .verdict { grid-template-columns: minmax(0, 1fr); gap: .6rem; }
  .verdict > section, .block { padding: .8rem; }
  .verdict li + li, .verdict li.note { display: none; }
  .charts figure:only-child svg { font-size: 10px; }
}
@media (min-width: 48.01rem) { .on-phone { display: none; } }
`),
];
