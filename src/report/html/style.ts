import { Markup } from "../markup.ts";
import { DRIVER_COLOURS } from "./drivers.ts";

// Colour only ever repeats what a word, a symbol, a texture or a dash pattern already says.
const BASE = `
:root {
  color-scheme: light dark;
  --page: #f4f5f8; --panel: #fff; --inset: #f4f5f8; --ink: #171c26; --faint: #566070; --rule: #dde1e8;
  --link: #1f55c4; --error: #b3261e; --warning: #855400; --error-wash: #fdeeec;
  --s0: #2a62d4; --s1: #c2500b; --s2: #14743a;
  --d0: #2a62d4; --d1: #d1560a; --d2: #0b8a62; --d3: #8a3ab9; --d4: #c4245c;
  --d5: #0b87a8; --d6: #94700a; --d7: #39424f; --d8: #5c8412; --d9: #c455b4;
  --d10: #7a2e12; --d11: #1c1c9c; --d12: #8b8f99;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1218; --panel: #191e27; --inset: #212733; --ink: #e6e9ef; --faint: #a0a9b8; --rule: #323a48;
    --link: #8ab6ff; --error: #ff9188; --warning: #e8b94e; --error-wash: #38201f;
    --s0: #6ea3ff; --s1: #ffa066; --s2: #6fd394;
    --d0: #6ea3ff; --d1: #ffa066; --d2: #4fd1a1; --d3: #c496f5; --d4: #ff7fa5;
    --d5: #5fd0ee; --d6: #e3c04f; --d7: #d5dae3; --d8: #a9d45c; --d9: #f5a8e6;
    --d10: #f0503c; --d11: #7d6bff; --d12: #858c99;
  }
}
* { box-sizing: border-box; }
body {
  margin: 0 auto; padding: 1.2rem clamp(.75rem, 2.5vw, 2rem) 2.5rem; max-width: 84rem;
  font: 14px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--page); overflow-wrap: anywhere;
}
h1 { font-size: clamp(1.4rem, 4vw, 2rem); line-height: 1.15; letter-spacing: -.02em; margin: 1.1rem 0 .3rem; }
h2 { font-size: 1.3rem; letter-spacing: -.01em; margin: 2.2rem 0 .5rem; }
h3 { font-size: 1.05rem; margin: .4rem 0; }
h4 { font-size: .88rem; margin: 0 0 .2rem; }
p, ul { margin: .4rem 0; max-width: 62rem; }
ul { padding-left: 1.2rem; }
li { margin: .25rem 0; }
a { color: var(--link); text-underline-offset: .15em; }
small, .faint, .info { color: var(--faint); }
small { display: block; font-size: .8rem; line-height: 1.4; font-weight: 400; }
small b { color: var(--ink); font-weight: 400; }
pre { margin: .4rem 0; padding: .8rem; overflow-x: auto; font: .8rem/1.45 ui-monospace, monospace; background: var(--inset); border-radius: 8px; }
summary { cursor: pointer; color: var(--link); }
:focus-visible { outline: 3px solid var(--link); outline-offset: 2px; }
:target:not(h2) { outline: 2px solid var(--link); outline-offset: 4px; border-radius: 4px; }
[id] { scroll-margin-top: 4rem; }
.error { color: var(--error); }
.warning, .disputable { color: var(--warning); }
.fine { color: var(--s2); }
.symbol { display: inline-block; width: 1.35em; font-weight: 700; text-indent: 0; }
.label { margin: 1rem 0 .35rem; font-size: .8rem; color: var(--faint); }
header { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 2rem; }
header h1, header h1 ~ p { width: 100%; max-width: none; }
header p { margin: .1rem 0; }
.brand { font-weight: 700; }
.brand::before { content: ""; display: inline-block; width: 1.5em; height: .75em; margin-right: .5em; background: linear-gradient(90deg, var(--s0) 40%, transparent 0 52%, var(--s1) 0 70%, transparent 0 82%, var(--s1) 0); }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem; }
nav a { color: var(--faint); text-decoration: none; }
a:hover { text-decoration: underline !important; }
`;

const BLOCKS = `
.overview { display: grid; gap: .75rem; margin-top: .8rem; grid-template-columns: repeat(auto-fit, minmax(min(100%, 30rem), 1fr)); }
.overview > div { display: grid; gap: .75rem; grid-template-columns: minmax(0, 1fr); }
.overview .own { grid-column: 1 / -1; }
.overview section, .folds, .by-question table { background: var(--panel); border: 1px solid var(--rule); border-radius: 12px; }
.overview section { min-width: 0; padding: .9rem clamp(.7rem, 2vw, 1.2rem) .7rem; }
.overview .suite { display: flex; flex-direction: column; }
.overview .suite:not(:has(> .chart)) { align-self: start; }
.overview .suite > .chart { flex: 1; height: auto; min-height: 13.5rem; }
.overview h2 { margin: 0; font-size: .9rem; letter-spacing: 0; color: var(--faint); }
.overview h2 a { color: inherit; }
.overview .scroll { margin: .3rem 0; }
.overview .figures { width: 100%; }
.profiled .figures { font-size: .7rem; line-height: 1.2; }
.profiled .figures :is(th, td) { padding: .15rem .5rem .15rem 0; }
.profiled .figures small { font-size: inherit; overflow-wrap: anywhere; }
.profiled .figures tbody th { min-width: 5.8rem; }
/* A Vulkan code is easier to recognise on one line, so it breaks only on a narrow screen. */
@media (min-width: 40rem) { .profiled wbr { display: none; } }
@media (max-width: 26rem) { .profiled .figures { font-size: .62rem; } }
.profiled tbody .marked-name { width: max-content; max-width: min(7rem, 22vw); overflow-wrap: anywhere; vertical-align: top; }
.profiled tbody .marked-name.lab { overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
.status { display: flex; flex-wrap: wrap; gap: 0 1.2rem; }
.status a { color: inherit; font-weight: 600; text-decoration: none; }
.lead { margin: .2rem 0; font-size: 1.3rem; line-height: 1.25; font-weight: 700; letter-spacing: -.01em; }
.more { margin-top: auto; padding-top: .5rem; }

.folds { margin: .6rem 0; }
.label + .folds { margin-top: 0; }
.fold + .fold { border-top: 1px solid var(--rule); }
.fold > summary { display: flex; flex-wrap: wrap; align-items: baseline; gap: 0 1rem; position: relative; padding: .6rem 2.4rem .6rem 1rem; color: inherit; list-style: none; border-radius: 12px; }
.fold > summary::-webkit-details-marker { display: none; }
.fold > summary::after { content: ""; position: absolute; top: .9rem; right: 1.1rem; width: .45rem; height: .45rem; border: solid var(--faint); border-width: 0 2px 2px 0; rotate: 45deg; }
.fold[open] > summary::after { top: 1.1rem; rotate: 225deg; }
.fold > summary:hover b { color: var(--link); }
.fold > summary > span { color: var(--faint); font-size: .8rem; }
.fold > div { padding: 0 clamp(.5rem, 2vw, 1rem) .8rem; }
.finding { margin: .6rem 0; padding: .7rem .9rem; background: var(--inset); border-radius: 8px; }
.finding h4 { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 1rem; }
.permalink { font-size: .8rem; font-weight: 400; }
.variant + .variant { margin-top: .7rem; padding-top: .7rem; border-top: 1px solid var(--rule); }
.cards { display: grid; gap: .8rem; margin: .6rem 0; grid-template-columns: repeat(auto-fill, minmax(min(100%, 19rem), 1fr)); align-items: start; }
.card { padding: .7rem .8rem; font-size: .82rem; background: var(--inset); border-radius: 8px; }
.card.wide { grid-column: 1 / -1; display: grid; gap: 0 1.5rem; grid-template-columns: repeat(auto-fit, minmax(min(100%, 19rem), 1fr)); }
`;

// A matrix switches to its narrow form below 92 pixels per driver. A container query cannot read
// --columns, so the container's font size is computed from it, and the query is written in em.
const TABLES = `
table { border-collapse: separate; border-spacing: 0; font-size: .8rem; line-height: 1.3; }
th, td { padding: .4rem .5rem; text-align: left; border-top: 1px solid var(--rule); }
thead th { border-top: 0; vertical-align: bottom; }
tbody th { font-weight: 400; }
.scroll { overflow-x: auto; margin: .6rem 0; }
.figures { overflow-wrap: normal; font-variant-numeric: tabular-nums; }
.figures tbody th { min-width: 8rem; overflow-wrap: anywhere; }
.matrix { container-type: inline-size; font-size: calc(var(--columns) * 8.4px); }
.by-question.few { font-size: 45px; }
.matrix table { width: 100%; table-layout: fixed; }
.matrix thead th { position: sticky; top: 0; padding-right: 0; font-size: .68rem; background: var(--panel); border-radius: 12px 12px 0 0; }
.matrix thead th:first-child { width: 13%; }
.matrix.few thead th:first-child { width: 34%; }
.matrix th:first-child { padding-left: .8rem; }
.matrix tbody th { position: relative; }
.differs-mark { flex: none; width: .4rem; height: .4rem; border: 1px solid var(--ink); background: var(--ink); rotate: 45deg; }
.matrix:has(.differences) table th:first-child { padding-left: 1.5rem; }
th .differs-mark { position: absolute; left: .55rem; top: calc(50% - .2rem); }
.matrix:not(.few) td { padding-right: .15rem; font-size: .7rem; }
.matrix:not(.few) tr > * + * { padding-left: .3rem; }
.matrix td a { display: block; color: inherit; text-decoration: none; }
.matrix .concern { background: var(--error-wash); }
.matrix .brief { display: none; }
.switch { display: flex; width: fit-content; gap: .4rem; align-items: center; margin-bottom: .5rem; font-size: .8rem; cursor: pointer; }
.matrix:has(.differences :checked) tr.same, .switch.rest { display: none; }
@container (max-width: 11em) {
  .switch.rest { display: flex; margin: .5rem 0; }
  .by-question:not(:has(:checked)) tr:nth-child(n + 5) { display: none; }
  .by-question thead, .by-question td { display: none; }
  .by-question tbody, .by-question tr, .by-question th, .matrix .brief { display: block; }
  .by-question tr:first-child th { border-top: 0; }
  .by-question tbody th { padding-bottom: 0; font-weight: 600; }
  .matrix.by-question td.brief { padding: .1rem .8rem .4rem; border: 0; }
  .matrix.by-question:has(.differences) td.brief { padding-left: 1.5rem; }
  .by-question th .differs-mark { top: .7rem; }
  .by-scenario thead th + th > span { writing-mode: vertical-rl; rotate: 180deg; max-height: 12rem; max-width: 2.6em; overflow: hidden; }
  .matrix.by-scenario thead th:first-child { width: 34%; }
  .matrix.by-scenario tr > * { padding-inline: 0; }
  .matrix.by-scenario:has(.differences) table th:first-child { padding-left: .9rem; }
  .by-scenario th .differs-mark { left: .1rem; }
  .by-scenario .symbol { min-width: 0; width: auto; margin: 0; }
  .by-scenario td, .by-scenario th + th { text-align: center; }
  .matrix.by-scenario thead .mark, .by-scenario .word { display: none; }
}
`;

const CHARTS = `
.legend { display: flex; flex-wrap: wrap; gap: .1rem 1rem; margin: .2rem 0 .5rem; font-size: .78rem; color: var(--faint); }
.legend i { display: inline-block; width: 1.1em; height: .9em; margin-right: .4em; vertical-align: -.1em; border: 1px solid var(--faint); forced-color-adjust: none; }
i.solid { background: var(--s0); border-color: var(--s0); }
i.hatched { background: repeating-linear-gradient(135deg, var(--s1) 0 1.5px, transparent 0 4px); border-color: var(--s1); }
.bar { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 .6rem; margin-top: .45rem; font-size: .8rem; }
.bar span { font-variant-numeric: tabular-nums; }
.bar svg { height: 13px; max-width: none; overflow: visible; }
.panels { display: grid; gap: 1rem 1.4rem; margin: .8rem 0; grid-template-columns: repeat(auto-fit, minmax(clamp(8.5rem, 16vw, 12.5rem), 1fr)); }
.panels svg { max-width: 15rem; }
/* Blue is the first driver's colour, so a bar that stands for any driver is grey. */
main:has(.overview) :is(.bar, .panels, .legend) { --s0: var(--faint); }
.overview .legend { margin-top: .5rem; }
@media (max-width: 40rem) { .panels svg { font-size: 12px; } }
svg { display: block; width: 100%; max-width: 27rem; height: auto; font-size: 10px; }
svg.defs { position: absolute; width: 0; height: 0; }
pattern path { stroke: var(--s1); stroke-width: 1.6; }
svg .solid { fill: var(--s0); stroke: var(--s0); }
svg .hatched { fill: url(#hatch); stroke: var(--s1); }
svg .empty { fill: none; stroke: var(--faint); }
svg text { fill: var(--faint); }
svg .grid { stroke: var(--rule); }
svg .limit { stroke: var(--ink); stroke-dasharray: 4 3; }
svg .band { fill: var(--s0); fill-opacity: .25; stroke: var(--s0); stroke-linejoin: round; }
svg .failed { stroke: var(--error); stroke-width: 1.4; }
svg .exhausted { fill: var(--warning); }
`;

const DASHES = ["none", "7 4", "2 4", "10 4 2 4", "14 3"];

// A driver's class sets its colour and its dash pattern. An overlay chart's padding holds its labels.
const DRIVERS = `
${
  Array.from({ length: DRIVER_COLOURS }, (_, i) =>
    `.d${i} { color: var(--d${i}); --dashes: ${DASHES[i % DASHES.length]}; }`).join("\n")
}
svg .line { fill: none; stroke: currentColor; stroke-width: 2; stroke-dasharray: var(--dashes); stroke-linejoin: round; vector-effect: non-scaling-stroke; }
svg use { fill: currentColor; stroke: var(--panel); stroke-width: 1; paint-order: stroke; }
svg .interval { stroke: currentColor; stroke-width: 5; stroke-opacity: .38; }
svg.key, svg.mark { display: inline-block; flex: none; width: 28px; height: 12px; margin-right: .4em; vertical-align: -1px; overflow: visible; }
.driver .key { translate: 0 2px; }
svg.mark { width: 10px; margin-right: .3em; }
.driver { display: inline-flex; align-items: baseline; }
.marked-name { display: inline-block; margin-right: .35em; }
.matrix:not(.few) thead .marked-name { margin: 0; }
@container (min-width: 11.01em) { .matrix:not(.few) thead .mark { display: block; margin: 0 0 .2rem; } }
.legend.drivers { max-width: none; color: var(--ink); }

.chart { position: relative; container-type: inline-size; height: 19rem; max-width: 56rem; margin-top: .4rem; }
.chart > svg { position: absolute; top: .7rem; left: 3.4rem; width: calc(100% - 4rem); max-width: none; height: calc(100% - 3.3rem); font-size: 11px; text-anchor: middle; }
.chart svg { overflow: visible; }
.chart text.y { text-anchor: end; dominant-baseline: central; }
.chart text.last { text-anchor: end; }
.chart .hover { fill: transparent; }
.chart .hover:hover { fill: var(--ink); fill-opacity: .06; }
@container (max-width: 34rem) { .chart .if-wide { display: none; } }
.multiples { display: grid; gap: .8rem 1.5rem; margin: .6rem 0; grid-template-columns: repeat(auto-fit, minmax(min(100%, 19rem), 1fr)); }
.fold > div > h4 { margin-top: .8rem; }
.multiples figure { max-width: 36rem; margin: 0; }
.multiples figcaption { font-size: .82rem; font-weight: 600; }
.multiples .chart { height: 13rem; }

.beside { display: flex; flex-wrap: wrap; gap: 0 2rem; }
.beside > :first-child { flex: 3 1 34rem; min-width: 0; }
.beside > div + div { flex: 1 1 20rem; min-width: 0; }
.beside .label { margin-top: .4rem; }
.beside .cards { gap: .5rem; margin-top: 0; }
.own > details, .fold > div > div > details { margin: .5rem 0; }
.growth .figures :is(th, td) { min-width: 0; padding-left: 0; vertical-align: top; }
.growth .figures tbody th { overflow-wrap: normal; }
/* On a narrow screen, the chart goes above the tables. */
.beside:has(.growth) { flex-wrap: wrap-reverse; align-items: flex-end; }
.growth td div { white-space: nowrap; }
.beside + .lead { margin-top: .8rem; }
.rate { font-weight: 600; }
.rate-legend { max-width: 56rem; }
.rate-legend .figures { width: 100%; font-size: .75rem; }
.rate-legend :is(td, th + th) { padding: .08rem 0 .08rem .4rem; text-align: right; white-space: nowrap; }
.rate-legend .figures th:first-child { min-width: 9.5rem; position: sticky; left: 0; padding: .08rem 0; background: var(--panel); }
@media (max-width: 30rem) {
  .rate-legend .figures { font-size: .6rem; }
  .rate-legend :is(td, th + th) { padding-left: .2rem; }
  .rate-legend .figures th:first-child { min-width: 5.5rem; }
}
.rate-legend small { font-size: .62rem; line-height: 1.1; }
.rate-table td { white-space: nowrap; }
.rate-table td small { white-space: normal; }
.rate-table .name { display: block; min-width: 4rem; max-width: 12rem; white-space: normal; overflow-wrap: anywhere; }
.rate-table .scale { display: flex; justify-content: space-between; font-weight: 400; color: var(--faint); }
svg.dot { width: 100%; min-width: 11rem; max-width: none; height: 14px; overflow: visible; }

.free-blocks { position: relative; display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: 3px .6rem; align-items: center; padding: 0; list-style: none; font-variant-numeric: tabular-nums; }
.free-blocks li { display: contents; }
.free-blocks span { text-align: right; line-height: 1.2; }
.free-blocks svg { height: 13px; max-width: none; }
.free-blocks[style]::after { content: ""; position: absolute; grid-column: 2 / 3; inset: 0 auto 0 var(--needed); border-left: 1.5px dashed var(--error); }
.free-blocks .cut { mask-image: linear-gradient(90deg, #000 80%, transparent); }
svg .free { stroke: var(--faint); }
svg .needed { stroke: var(--error); }
`;

export const STYLE = new Markup(BASE + BLOCKS + TABLES + CHARTS + DRIVERS);
