import { z } from "zod";
import { withVerdicts } from "../../src/analysis/check/verdict/stored.ts";
import { readJson, ROOT } from "./scratch.ts";

/** Returns a driver's example report, after `edit(report, scenarioNamed)` has changed it. */
export function stored(driver, edit = () => {}) {
  const report = readJson(ROOT, `reports/examples/${driver}.json`);
  edit(report, (name) => report.scenarios.find((scenario) => scenario.name === name));
  return { ...report, scenarios: report.scenarios.map(withVerdicts) };
}

export const HOSTILE = '</title><img src=x onerror="alert(1)"> | *a* [b](c) `d` & ]]> \x1b[2J';

/** Returns a report with markup and escape codes in the fields that users or drivers supply. */
export function hostile(driver) {
  return stored(driver, (report, scenario) => {
    report.device = { ...report.device, name: HOSTILE, lab: undefined };
    for (const result of [scenario("checkerboard"), scenario("ring")]) {
      Object.assign(result, {
        name: HOSTILE,
        description: HOSTILE,
        source: HOSTILE,
        file: HOSTILE,
      });
      for (const finding of result.findings) finding.message = HOSTILE;
      for (const allocator of result.allocators) allocator.name += HOSTILE;
    }
  });
}

/** The published schema of what `check`, `record` and `stress` print. */
export const checkSchema = z.fromJSONSchema(readJson(ROOT, "schemas/check.schema.json"));
