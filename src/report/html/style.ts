import { Markup } from "../markup.ts";

// Colour only ever repeats what a word, a symbol, a texture or a dash pattern already says.
const BASE = `
:root {
  color-scheme: light dark;
  --page: #f4f5f8; --panel: #fff; --inset: #f4f5f8; --ink: #171c26; --faint: #566070; --rule: #dde1e8;
  --link: #1f55c4; --error: #b3261e; --warning: #855400; --error-wash: #fdeeec;
  --s0: #2a62d4; --s1: #c2500b; --s2: #14743a; --s3: #8a3ab9; --s4: #59636e;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1218; --panel: #191e27; --inset: #212733; --ink: #e6e9ef; --faint: #a0a9b8; --rule: #323a48;
    --link: #8ab6ff; --error: #ff9188; --warning: #e8b94e; --error-wash: #38201f;
    --s0: #6ea3ff; --s1: #ffa066; --s2: #6fd394; --s3: #d3a2f5; --s4: #a0a9b4;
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
.overview { display: grid; gap: 1rem; margin-top: 1.1rem; grid-template-columns: repeat(auto-fit, minmax(min(100%, 19rem), 1fr)); }
.overview section, .folds, .by-question table { background: var(--panel); border: 1px solid var(--rule); border-radius: 12px; }
.overview section { display: flex; flex-direction: column; min-width: 0; padding: 1.1rem 1.2rem; }
.overview h2 { margin: 0; font-size: .75rem; letter-spacing: .08em; text-transform: uppercase; color: var(--faint); }
.overview ul { margin: 0; padding: 0; list-style: none; }
.overview li { margin: 0; padding: .45rem 0; border-top: 1px solid var(--rule); }
.overview li > a { color: inherit; font-weight: 600; text-decoration: none; }
.overview .marked li { padding-left: 1.2rem; }
.overview .marked a { display: block; text-indent: -1.2rem; }
.lead { margin: .35rem 0 .6rem; font-size: 1.3rem; line-height: 1.25; font-weight: 700; letter-spacing: -.01em; }
.lead + .label { margin-top: .2rem; }
.lead-note { margin: -.3rem 0 .6rem; }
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

// A matrix switches to its narrow form below 110 pixels per driver. A container query cannot read
// --columns, so the container's font size is computed from it, and the query is written in em.
const TABLES = `
table { border-collapse: separate; border-spacing: 0; font-size: .8rem; line-height: 1.3; }
th, td { padding: .4rem .5rem; text-align: left; border-top: 1px solid var(--rule); }
thead th { border-top: 0; vertical-align: bottom; }
tbody th { font-weight: 400; }
.scroll { overflow-x: auto; margin: .6rem 0; }
.figures { overflow-wrap: normal; font-variant-numeric: tabular-nums; }
.figures tbody th { min-width: 8rem; overflow-wrap: anywhere; }
.matrix { container-type: inline-size; font-size: calc(var(--columns) * 10px); }
.by-question.few { font-size: 45px; }
.matrix table { width: 100%; table-layout: fixed; }
.matrix thead th { position: sticky; top: 0; padding-right: 0; font-size: .72rem; background: var(--panel); border-radius: 12px 12px 0 0; }
.matrix thead th:first-child { width: 19%; }
.matrix.few thead th:first-child { width: 34%; }
.matrix th:first-child { padding-left: .8rem; }
.matrix tbody th { position: relative; }
.differs-mark { flex: none; width: .4rem; height: .4rem; border: 1px solid var(--s0); background: var(--s0); rotate: 45deg; }
.matrix:has(.differences) table th:first-child { padding-left: 1.5rem; }
th .differs-mark { position: absolute; left: .55rem; top: calc(50% - .2rem); }
.matrix:not(.few) td { padding-right: .15rem; font-size: .7rem; }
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
  .by-scenario thead th + th span { writing-mode: vertical-rl; rotate: 180deg; max-height: 12rem; }
  .matrix.by-scenario thead th:first-child { width: 34%; }
  .matrix.by-scenario tr > * { padding-inline: 0; }
  .matrix.by-scenario:has(.differences) table th:first-child { padding-left: .9rem; }
  .by-scenario th .differs-mark { left: .1rem; }
  .by-scenario td, .by-scenario th + th { text-align: center; }
  .by-scenario .word { display: none; }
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
.panels { display: grid; gap: 1rem 1.4rem; margin-top: .8rem; grid-template-columns: repeat(auto-fit, minmax(clamp(8.5rem, 16vw, 12.5rem), 1fr)); }
.panels svg { max-width: 18rem; }
.overview .panels { margin: 0; grid-template-columns: repeat(auto-fit, minmax(8.5rem, 1fr)); }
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
svg .series { fill: none; stroke-width: 1.7; stroke-linejoin: round; }
svg .band { fill: var(--s0); fill-opacity: .25; stroke: var(--s0); stroke-linejoin: round; }
svg .failed { stroke: var(--error); stroke-width: 1.4; }
svg .exhausted { fill: var(--warning); }
svg .s0 { stroke: var(--s0); }
svg .s1 { stroke: var(--s1); stroke-dasharray: 6 3; }
svg .s2 { stroke: var(--s2); stroke-dasharray: 2 2; }
svg .s3 { stroke: var(--s3); stroke-dasharray: 8 2 2 2; }
svg .s4 { stroke: var(--s4); stroke-dasharray: 1 4; stroke-linecap: round; }
`;

export const STYLE = new Markup(BASE + BLOCKS + TABLES + CHARTS);
