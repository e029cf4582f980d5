import { STYLE } from "../html/style.ts";
import { Markup } from "../markup.ts";

export const CHECK_STYLE = [
  STYLE,
  new Markup(`
:root { --p0: #7aa5f2; --p1: #f2a870; --p2: #7cc79a; --p3: #c9a0e8; --others: #c3c9d3; }
@media (prefers-color-scheme: dark) { :root { --p0: #3562b5; --p1: #a3561f; --p2: #27774a; --p3: #7c4aa3; --others: #4a5362; } }
.subject { margin: 1rem 0 0; font-size: 1.05rem; font-weight: 600; }
.subject span { font-weight: 400; color: var(--faint); }
.subject + h1 { margin-top: .1rem; }
h1 .symbol { width: 1.15em; }
.answers { display: grid; gap: 1rem; margin-top: 1rem; grid-template: "result ownership" auto "cost ownership" 1fr / minmax(0, 2fr) minmax(0, 3fr); align-items: start; }
.answers:has(.memory) { grid-template-areas: "result ownership" "memory ownership" "cost ownership"; grid-template-rows: auto auto 1fr; }
.answers:not(:has(.ownership)) { display: block; }
.result { grid-area: result; }
.ownership { grid-area: ownership; }
.cost { grid-area: cost; }
.memory { grid-area: memory; }
.memory p { margin: .6rem 0 0; }
.memory .bar svg { width: 100%; }
.answers > section, .block { min-width: 0; padding: 1rem 1.2rem; background: var(--panel); border: 1px solid var(--rule); border-radius: 12px; }
.answers h2 { margin: 0 0 .4rem; font-size: .75rem; letter-spacing: .08em; text-transform: uppercase; color: var(--faint); }
.answer { font-weight: 600; }
.result ul { margin: 0; padding: 0; list-style: none; }
.result li { margin: 0; padding: .45rem 0; border-top: 1px solid var(--rule); }
.result li:last-child { padding-bottom: 0; }
.result a { color: inherit; font-weight: 600; text-decoration: none; }
.result a, .cost small { display: block; overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
.result small { padding-left: 1.2rem; }
.cost .bar svg { height: 5px; }
.cost .bar small { width: 100%; }
.cost > .faint { margin: .7rem 0 0; font-size: .8rem; }
.charts { display: grid; gap: .7rem 2rem; grid-template-columns: repeat(auto-fit, minmax(min(100%, 34rem), 1fr)); }
.charts figure { display: grid; gap: .2rem 1rem; margin: 0; grid-template-columns: minmax(0, 6fr) minmax(0, 5fr); align-content: start; }
.charts figcaption { grid-column: 1 / -1; }
.charts svg { font-size: 9px; }
.ownership figure:only-child { grid-template-columns: minmax(0, 1fr); }
.ownership figure:only-child svg { max-width: none; font-size: 5.5px; }
.ownership .legend { margin-bottom: 0; }
.owners { margin: 0; padding: 0; list-style: none; font-size: .82rem; }
.owners li { display: grid; grid-template-columns: 1.3em 3.2em minmax(0, 1fr); gap: .5em; align-items: baseline; }
.owners li > b { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.owners li > span { display: flex; flex-wrap: wrap; gap: 0 .5em; align-items: baseline; }
.owners i { min-height: 1.2em; font-style: normal; line-height: 1.3; text-align: center; background: var(--fill, var(--others)); border-radius: 3px; forced-color-adjust: none; }
.p0 { --fill: var(--p0); } .p1 { --fill: var(--p1); } .p2 { --fill: var(--p2); } .p3 { --fill: var(--p3); }
.block .figures { width: 100%; }
.block .figures td, .block .figures thead th { white-space: nowrap; }
.sweep :is(th, td) { text-align: left; }
.sweep tbody th { min-width: 13rem; font-weight: 400; }
.sweep th.caller { padding-left: 1.6rem; }
.block { margin: .7rem 0; }
.block h3 { margin-top: 0; }
.blocks { display: grid; gap: 0 1rem; grid-template-columns: repeat(auto-fit, minmax(min(100%, 24rem), 1fr)); align-items: start; }
.stack { display: grid; grid-template-columns: fit-content(60%) minmax(0, 1fr); gap: .1rem 1.5rem; margin: .6rem 0 0; padding: .6rem .8rem; list-style: none; font: .8rem/1.45 ui-monospace, monospace; background: var(--inset); border-radius: 8px; }
.stack li { display: grid; grid-column: 1 / -1; grid-template-columns: subgrid; margin: 0; }
.stack b { font-weight: 600; }
.stack span { grid-column: 2; }
.use .bar svg { width: 100%; }
svg .owner { fill: var(--fill, var(--others)); }
svg .number { fill: var(--ink); text-anchor: middle; dominant-baseline: central; }
svg .kept { fill: none; stroke: var(--ink); stroke-opacity: .55; }
.legend i.kept { height: 0; border: 0; border-top: 1px solid var(--ink); vertical-align: .25em; }
.legend i.declared { height: 0; border: 0; border-top: 2px dashed var(--ink); vertical-align: .25em; }
svg .kept, svg .limit, svg .grid { vector-effect: non-scaling-stroke; }
svg .limit { fill: none; stroke-width: 1.5; }
svg .unserved { fill: none; stroke: var(--error); stroke-width: 2.5; stroke-linecap: round; vector-effect: non-scaling-stroke; }
svg .unserved.rule { stroke-width: 1.2; }
svg .over { fill: var(--error); }
@media (max-width: 48rem) {
  .answers { grid-template: "result" "ownership" "cost" / minmax(0, 1fr); gap: .6rem; }
  .answers:has(.memory) { grid-template: "result" "memory" "ownership" "cost" / minmax(0, 1fr); }
  .answers > section, .block { padding: .8rem; }
  .charts figure { grid-template-columns: minmax(0, 1fr); }
  .charts svg, .ownership figure:only-child svg { font-size: 10px; }
}
`),
];
