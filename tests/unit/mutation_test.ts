// Mutates valid files at random. Each mutant must produce a result or a clear error.

import * as fc from "fast-check";
import { join } from "node:path";
import { check } from "../../src/analysis/check/check.ts";
import { adviceForRun } from "../../src/analysis/check/run_advice.ts";
import { InputError } from "../../src/base/text/errors.ts";
import { ProfilerLimitExceeded } from "../../src/engine/device.ts";
import { BUILT_IN_SUITE, loadScenario } from "../../src/model/scenario/file/load.ts";
import { parseScenario } from "../../src/model/scenario/file/parse.ts";
import { comparisonJson, comparisonMarkdown } from "../../src/report/ci.ts";
import { compare } from "../../src/report/compare/comparison.ts";
import { renderPage } from "../../src/report/html/page.ts";
import { parseReport } from "../../src/report/json.ts";
import { comparisonJunit } from "../../src/report/junit.ts";
import { terminalSummary } from "../../src/report/terminal/summary.ts";
import { importCapture } from "../../src/trace/capture/import.ts";
import { assert } from "../support/assert.ts";
import { CAPTURES, drain } from "../support/captures.ts";
import { stored } from "../support/reports.ts";
import { loadScenarios } from "../support/scenarios.ts";
import { scratch } from "../support/scratch.ts";

const VALUES = [
  "0",
  "1",
  "7",
  "-1",
  "0.5",
  "1e99",
  "4294967295",
  "null",
  "true",
  "[]",
  "{}",
  '""',
  '"main"',
  '"constructor"',
];
const NOISE = ["", "\n", "\t", "\0", ":", ",", "{", "]", '"', "*x", "&x ", "- ", "<<", "é"];

/** Replaces values, which usually keeps the syntax, or cuts and splices, which usually does not. */
function mutants(texts) {
  const edit = fc.tuple(
    fc.nat(1e6),
    fc.nat(12),
    fc.constantFrom(...VALUES),
    fc.option(fc.constantFrom(...NOISE), { freq: 2 }),
  );
  return fc.tuple(
    fc.constantFrom(...texts),
    fc.array(fc.noBias(edit), { minLength: 1, maxLength: 2 }),
  ).map(([text, edits]) =>
    edits.reduce((text, [at, length, value, noise]) => {
      const values = [...text.matchAll(/(?<=:\s?)(\[[^[\]{}]*\]|"[^"]*"|[\w.%]+)/g)];
      if (noise === null && values.length > 0) {
        const { index, 0: old } = values[at % values.length];
        return text.slice(0, index) + value + text.slice(index + old.length);
      }
      return text.slice(0, at % text.length) + noise + text.slice(at % text.length + length);
    }, text)
  );
}

async function onlyResultsOrClearErrors(texts, numRuns, use) {
  const seen = { accepted: 0, rejected: 0 };
  const property = fc.asyncProperty(mutants(texts), async (text) => {
    try {
      await use(text);
      seen.accepted++;
    } catch (error) {
      if (!(error instanceof InputError || error instanceof ProfilerLimitExceeded)) throw error;
      assert.doesNotMatch(error.message, /undefined|\[object/);
      seen.rejected++;
    }
  });
  await fc.assert(property, { seed: 1, numRuns, endOnFailure: true });
  assert.ok(seen.accepted > numRuns / 20 && seen.rejected > numRuns / 20, JSON.stringify(seen));
}

Deno.test("a mutated scenario is checked or rejected with a clear error", async () => {
  const texts = loadScenarios([BUILT_IN_SUITE]).map(({ source }) => source);
  await onlyResultsOrClearErrors(
    texts,
    1500,
    (text) => check(parseScenario("s.yaml", text), { maxCalls: 20_000 }),
  );
});

Deno.test("a mutated report is rendered or rejected with a clear error", async () => {
  const small = (driver) =>
    stored(driver, (report) => {
      report.scenarios = report.scenarios.filter(({ name }) =>
        /^(checkerboard|no-sizes|growth|latency|ring|exhaust-sets)$/.test(name)
      );
    });
  const other = small("lavapipe-22");
  await onlyResultsOrClearErrors([JSON.stringify(small("radv"))], 300, (text) => {
    const report = parseReport("r.json", text);
    for (const comparison of [compare([report]), compare([report, other])]) {
      const outputs = [renderPage, comparisonJson, comparisonJunit, comparisonMarkdown].map((
        render,
      ) => render(comparison));
      assert.doesNotMatch(
        outputs.join() +
          terminalSummary(comparison, { colour: false, width: 80 }, {
            page: "index.html",
            paths: { reports: ["."], scenarioOf: ({ file }) => file },
            verbose: true,
          }),
        /\bNaN\b|\bundefined\b/,
      );
    }
  });
});

Deno.test("a mutated capture is imported or rejected with a clear error", async () => {
  const [capture, out] = ["capture", "out.json"].map((name) => join(scratch(), name));
  await onlyResultsOrClearErrors(Object.values(CAPTURES), 400, (text) => {
    Deno.writeTextFileSync(capture, text);
    drain(importCapture(capture, out));
    adviceForRun(loadScenario(out).scenario);
  });
});
