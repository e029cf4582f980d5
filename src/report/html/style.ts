import { Markup } from "../markup.ts";

// Colour only ever repeats what a word, a symbol or a dash pattern already says.
export const STYLE = new Markup(`
:root {
  color-scheme: light dark;
  --page: #fff; --panel: #f5f6f8; --ink: #1b1f24; --faint: #59636e; --rule: #d5d9df;
  --link: #0b57c2; --error: #b3261e; --warning: #855400; --error-wash: #fdeeec;
  --s0: #0b57c2; --s1: #c2500b; --s2: #14743a; --s3: #8a3ab9; --s4: #59636e;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #14171b; --panel: #1e2329; --ink: #e4e7eb; --faint: #a0a9b4; --rule: #39414b;
    --link: #84b6ff; --error: #ff9188; --warning: #e8b94e; --error-wash: #38201f;
    --s0: #84b6ff; --s1: #ffa066; --s2: #6fd394; --s3: #d3a2f5; --s4: #a0a9b4;
  }
}
* { box-sizing: border-box; }
body {
  margin: 0 auto; padding: 1.5rem 1rem 4rem; max-width: 92rem; overflow-wrap: anywhere;
  font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--page);
}
h1 { font-size: 1.7rem; line-height: 1.2; margin: 0 0 .4rem; }
h2 { font-size: 1.3rem; margin: 2.4rem 0 .6rem; padding-top: .8rem; border-top: 1px solid var(--rule); }
h3 { font-size: 1.08rem; margin: 1.8rem 0 .3rem; }
h4 { font-size: 1rem; margin: 0 0 .2rem; }
p, ul { margin: .4rem 0; max-width: 62rem; }
ul { padding-left: 1.2rem; }
li { margin: .25rem 0; }
a { color: var(--link); }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.1rem; margin: .8rem 0; }
small, .faint { color: var(--faint); }
small { display: block; font-size: .82rem; line-height: 1.35; font-weight: 400; }
code, pre { font: .85rem/1.45 ui-monospace, monospace; }
pre { margin: .4rem 0; padding: .8rem; overflow-x: auto; background: var(--panel); border-radius: 6px; }
summary { cursor: pointer; color: var(--link); }
:focus-visible { outline: 3px solid var(--link); outline-offset: 2px; }
:target { outline: 2px solid var(--link); outline-offset: 3px; }
[id] { scroll-margin-top: 1rem; }
.lead { font-size: 1.1rem; font-weight: 600; }
.error { color: var(--error); }
.warning { color: var(--warning); }
.info { color: var(--faint); }

.scroll { overflow: auto; max-height: 88vh; margin: .6rem 0; border: 1px solid var(--rule); border-radius: 6px; }
table { width: 100%; border-collapse: separate; border-spacing: 0; font-size: .88rem; overflow-wrap: break-word; }
th, td { padding: .35rem .55rem; text-align: left; vertical-align: top; border-bottom: 1px solid var(--rule); }
th { background: var(--panel); font-weight: 600; }
.scroll thead th { position: sticky; top: 0; z-index: 2; }
.scroll tbody th, .scroll thead th:first-child { position: sticky; left: 0; z-index: 1; }
.scroll thead th:first-child { z-index: 3; }
.matrix { table-layout: fixed; min-width: calc(11rem + var(--columns) * 9.6rem); }
.matrix th:first-child { width: 11rem; }
.matrix.single { min-width: 0; }
.matrix.single th:first-child { width: 38%; }
.matrix td a { display: block; color: inherit; text-decoration: none; }
.matrix td a:hover { text-decoration: underline; }
.matrix b { font-size: .84rem; }
td.concern { background: var(--error-wash); }
td.concern b { color: var(--error); }
.figures td, .figures th { white-space: nowrap; font-variant-numeric: tabular-nums; }
.switch { display: inline-flex; gap: .5rem; align-items: center; padding: .4rem .8rem; cursor: pointer; background: var(--panel); border-radius: 6px; }
body:has(#differences-only:checked) .same { display: none; }

.cards { display: grid; gap: .8rem; margin: .6rem 0; grid-template-columns: repeat(auto-fill, minmax(min(100%, 19rem), 1fr)); align-items: start; }
.card { margin: 0; padding: .7rem .8rem; font-size: .88rem; background: var(--panel); border-radius: 6px; }
.card table { font-size: .8rem; }
.card th, .card td { padding: .1rem .3rem; }
.card.wide { grid-column: 1 / -1; display: grid; gap: 0 1.5rem; grid-template-columns: repeat(auto-fit, minmax(min(100%, 19rem), 1fr)); }
.finding { margin: .8rem 0; padding-left: .8rem; max-width: 62rem; border-left: 3px solid currentColor; }
.finding > :not(h3) { color: var(--ink); }
.finding h3 { margin: 0; font-size: 1rem; }
.finding h3 span { font-weight: 400; color: var(--ink); }
.finding table { width: auto; }

svg { display: block; width: 100%; max-width: 27rem; height: auto; font-size: 10px; }
svg text { fill: var(--faint); }
svg .grid { stroke: var(--rule); }
svg .budget { stroke: var(--ink); stroke-dasharray: 4 3; }
svg .series { fill: none; stroke-width: 1.7; stroke-linejoin: round; }
svg .band { fill: var(--s0); fill-opacity: .25; stroke: var(--s0); stroke-linejoin: round; }
svg .refused { stroke: var(--error); stroke-width: 1.4; }
svg .exhausted { fill: var(--warning); }
svg .s0 { stroke: var(--s0); }
svg .s1 { stroke: var(--s1); stroke-dasharray: 6 3; }
svg .s2 { stroke: var(--s2); stroke-dasharray: 2 2; }
svg .s3 { stroke: var(--s3); stroke-dasharray: 8 2 2 2; }
svg .s4 { stroke: var(--s4); stroke-dasharray: 1 4; stroke-linecap: round; }
@media (max-width: 40rem) {
  .matrix { min-width: calc(7.5rem + var(--columns) * 9.6rem); }
  .matrix th:first-child { width: 7.5rem; }
}
`);
