import { join } from "node:path";
import * as yaml from "js-yaml";
import { z } from "zod";
import { parseReport } from "../src/report/json.ts";
import { BUILT_IN_SUITE, loadScenario, loadScenarios } from "../src/scenario/file/load.ts";
import { readText } from "../src/system/files.ts";
import { jsonSchemas } from "../tools/schemas.ts";
import { assert } from "./support/assert.ts";
import { DRIVERS } from "./support/lab.ts";
import { stored } from "./support/reports.ts";
import { list, readJson, ROOT, scratch, utf16 } from "./support/scratch.ts";

const V1 = join(ROOT, "tests/fixtures/v1");
const published = (name) => z.fromJSONSchema(readJson(ROOT, "schemas", name));
const openReport = (file) => parseReport(file, readText(file, Infinity));

Deno.test("version 1 files open whole, and a scenario keeps its hash", () => {
  const report = openReport(join(V1, "radv-22.json"));
  assert.deepEqual(report, readJson(V1, "radv-22.json"));
  assert.equal(loadScenario(join(V1, "everything.yaml")).hash, report.scenarios[0].hash);
});

Deno.test("a report is the same however it was saved", () => {
  const text = `\ufeff${Deno.readTextFileSync(join(V1, "radv-22.json")).replaceAll("\n", "\r\n")}`;
  const folder = scratch({ "é 8.JSON": text, "16.json": utf16(text) });
  for (const name of list(folder)) {
    assert.deepEqual(openReport(join(folder, name)), readJson(V1, "radv-22.json"));
  }
});

Deno.test("the published schemas are those of the validators (deno task schemas)", () => {
  for (const [name, text] of Object.entries(jsonSchemas())) {
    assert.equal(Deno.readTextFileSync(join(ROOT, "schemas", name)), text);
  }
});

Deno.test("the published schemas accept real files and refuse mistakes", () => {
  const [scenario, report] = [published("scenario.schema.json"), published("report.schema.json")];
  for (const { source } of loadScenarios([BUILT_IN_SUITE, join(V1, "everything.yaml")])) {
    scenario.parse(yaml.load(source, { schema: yaml.CORE_SCHEMA.withTags(yaml.mergeTag) }));
  }
  for (const driver of DRIVERS) report.parse(stored(driver));
  for (const pool of [{ maxSet: 1 }, { maxSets: -1 }, { maxSets: 1, flags: ["free"] }]) {
    assert.equal(scenario.safeParse({ pools: { pool }, steps: [] }).success, false);
  }
});
