import { assert } from "../../../../tests/support/assert.ts";
import { baselineComparison } from "../changes.ts";
import { baselineJson } from "./json.ts";
import { baselineJunit } from "./junit.ts";
import { baselineMarkdown } from "./markdown.ts";
import { renderBaselinePage } from "./page.ts";
import { baselineSummary } from "./terminal.ts";

const change = (direction, subject, more = {}) => (
  { direction, kind: "leak", subject, title: `${direction} title`, ...more }
);

function pair(changes, more = {}) {
  const compared = [...new Set(["steady", ...changes.map(({ subject }) => subject)])];
  const empty = { notCompared: [], latency: [], warnings: [] };
  return { before: "old", after: "new", compared, changes, ...empty, ...more };
}

const comparisonOf = (...pairs) => baselineComparison("drivers", pairs, []);

const summary = (comparison, verbose = false) =>
  baselineSummary(comparison, { colour: false, width: 100 }, { page: "index.html", verbose });

const MIXED = comparisonOf(pair(
  [change("neutral", "a"), change("fixed", "a"), change("fixed", "b"), change("worse", "b")],
  { notCompared: [{ subject: "c", reason: "it is not in the baseline" }] },
));

Deno.test("the summary starts with the verdict, and lists the worst changes first", () => {
  const lines = summary(MIXED).split("\n");
  assert.equal(
    lines[0],
    "Worse than the baseline: 1 worse, 2 fixed and 1 neutral; 3 compared, 1 not compared",
  );
  assert.deepEqual(
    lines.slice(2, -2).filter((line) => /^\w/.test(line)),
    ["Worse", "Fixed", "Neither better nor worse", "Not compared"],
  );
});

Deno.test("the short summary counts the changes that only --verbose prints", () => {
  const many = comparisonOf(pair(Array.from({ length: 20 }, (_, i) => change("new", `s${i}`))));
  assert.match(summary(many), /s14 .*\n {2}And 5 more changes\.\n\nUse --verbose/);
  assert.match(summary(many, true), /s19 /);
  assert.doesNotMatch(summary(many, true) + summary(MIXED), /--verbose/);
});

Deno.test("a pair with a regression comes before the other pairs", () => {
  const comparison = comparisonOf(
    pair([], { after: "quiet" }),
    pair([change("fixed", "a")], { after: "repaired" }),
    pair([change("new", "a")], { after: "broken" }),
  );
  for (const render of [summary, baselineMarkdown, renderBaselinePage]) {
    assert.match(render(comparison), /→ broken[^]*→ repaired[^]*→ quiet/);
  }
});

Deno.test("an unchanged pair among several takes one line, and a shared warning is printed once", () => {
  const pairs = ["x", "y"].map((name) =>
    pair([], { before: name, after: name, warnings: ["Hm."] })
  );
  assert.deepEqual(summary(comparisonOf(...pairs)).split("\n").slice(2, -3), [
    "x  no change; 1 compared",
    "y  no change; 1 compared",
    "",
    "Warnings",
    "  x and y: Hm.",
  ]);
});

Deno.test("latency is sorted by the size of the change, in either direction", () => {
  const latency = [1.1, 0.25, 2].map((ratio) => (
    { scenario: "a", call: "allocate", beforeNs: 100, afterNs: 100 * ratio, ratio }
  ));
  const text = summary(comparisonOf(pair([], { latency })));
  assert.deepEqual(text.match(/[\d.]+×/g), ["0.25×", "2.00×", "1.10×"]);
});

Deno.test("JUnit fails only the subjects with a regression, and skips those not compared", () => {
  const xml = baselineJunit(MIXED);
  const results = xml.matchAll(/<testcase [^>]* name="(\w+)" time="0"><([\w/-]+)/g);
  assert.deepEqual(
    Object.fromEntries(Array.from(results, ([, name, element]) => [name, element])),
    { steady: "/testcase", a: "system-out", b: "failure", c: "skipped" },
  );
  assert.match(xml, /<testsuite name="new" tests="4" failures="1" .* skipped="1">/);
  assert.match(xml, />worse: worse title\nfixed: fixed title<\/failure>/);
});

Deno.test("a change that several subjects show fails each of them, and none counts as unchanged", () => {
  const shared = change("new", "a", { alsoIn: ["b"] });
  const comparison = comparisonOf(pair([shared], { compared: ["a", "b"] }));
  assert.match(baselineJunit(comparison), /name="b" time="0"><failure [^>]*"new, as in a: /);
  assert.doesNotMatch(renderBaselinePage(comparison), /No change/);
});

Deno.test("no output reads as a pass when nothing was compared", () => {
  const nothing = comparisonOf(pair([], { compared: [] }));
  for (const render of [summary, baselineMarkdown, renderBaselinePage, baselineJson]) {
    assert.match(render(nothing), /Nothing could be compared/);
  }
  assert.match(baselineJunit(nothing), /<testsuites .* failures="1"/);
});

Deno.test("the JSON has a version, a count for every direction, and every change", () => {
  const { format, version, outcome, counts, pairs } = JSON.parse(baselineJson(MIXED));
  assert.deepEqual([format, version, outcome], ["poolscope-baseline-comparison", 1, "fails"]);
  assert.deepEqual(counts, { new: 0, worse: 1, fixed: 2, better: 0, neutral: 1 });
  assert.deepEqual(pairs, MIXED.pairs);
});

Deno.test("users' text stays text in every output", () => {
  const text = '<img src="x">|[a](b)\x1b[2J\n# end';
  const values = { kind: text, title: text, before: text, after: text, detail: text };
  const one = pair([change("new", text, values), change("fixed", `${text}2`, values)], {
    before: text,
    after: `${text}2`,
    notCompared: [{ subject: text, reason: text }],
    latency: [{ scenario: text, call: text, beforeNs: 1, afterNs: 2, ratio: 2 }],
    warnings: [text],
  });
  const comparison = baselineComparison("programs", [one, one], [text]);
  for (const output of [summary(comparison, true), baselineJunit(comparison)]) {
    assert.ok(output.includes("\\u001b[2J\\u000a# end") && !output.includes("\x1b"));
  }
  for (const render of [renderBaselinePage, baselineJunit, baselineMarkdown]) {
    assert.match(render(comparison), /&lt;img/);
    assert.doesNotMatch(render(comparison), /<img/);
  }
  assert.doesNotMatch(baselineMarkdown(comparison), /\[a\]\(b\)|&gt;\||^# end/m);
});
