import { dirname, join } from "node:path";
import { exists } from "../src/base/system/files.ts";
import { COMMANDS } from "../src/cli/command_table.ts";
import { ScenarioRunner } from "../src/drivers/worker/runner.ts";
import { isDisputable } from "../src/model/format/driver_bugs.ts";
import { FINDING_IDS } from "../src/model/format/findings.ts";
import { OUTCOMES } from "../src/model/format/terms.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { QUESTIONS } from "../src/report/profile/questions.ts";
import { compileC } from "../tools/c.ts";
import { assert } from "./support/assert.ts";
import { poolscope, run } from "./support/cli.ts";
import { findingIds } from "./support/fake_device.ts";
import { DRIVERS, launchOf, LIMITS, OPTIONAL, testOn } from "./support/lab.ts";
import { asOwnGpu } from "./support/programs.ts";
import { stored } from "./support/reports.ts";
import { list, ROOT, scratch } from "./support/scratch.ts";

const read = (path) => Deno.readTextFileSync(join(ROOT, path));
const PAGES = [
  "README.md",
  ...list(join(ROOT, "docs")).filter((name) => name.endsWith(".md")).map((name) => `docs/${name}`),
];

/** The rows of a page's tables, as lists of cells. */
const rowsOf = (page) =>
  read(page).split("\n").filter((line) => line.startsWith("|"))
    .map((line) => line.split("|").slice(1, -1).map((cell) => cell.trim()));

testOn(
  "radv-22",
  "the docs' example scenarios run, and meet their expectations",
  async (driver) => {
    const examples = PAGES.flatMap((page) =>
      Array.from(read(page).matchAll(/^```yaml\n([^]*?)^```/gm), ([, text]) => text)
    );
    const { code, err, reports } = await run([...examples, read("docs/examples/choosing.yaml")], [
      "--lab",
      driver,
      "--fail-on",
      "broken-guarantee",
    ]);
    assert.equal(code, 0, err);
    assert.ok(examples.length >= 4);
    assert.deepEqual(
      new Set(reports[0].scenarios.map(({ status }) => status)),
      new Set(["completed"]),
    );
  },
);

/** A reproducer's first line names its finding and its drivers. */
const FAULTS = list(join(ROOT, "docs/faults")).map((file) => {
  const text = read(`docs/faults/${file}`);
  const [, id, drivers] = /^# (\S+) on (.*)\./.exec(text);
  return { file, text, id, drivers: drivers.split(", ") };
});

Deno.test("the tables of faults agree with the reproducers", () => {
  const rows = rowsOf("docs/hunting.md").filter((cells) => cells.at(-1).includes("(faults/"));
  const words = (cell) => new Set(cell.replaceAll("`", "").split(", "));
  const linked = rows.flatMap((cells) => {
    const faults = FAULTS.filter(({ file }) => cells.at(-1).includes(`(faults/${file})`));
    assert.deepEqual(words(cells[1]), new Set(faults.map(({ id }) => id)));
    assert.deepEqual(words(cells.at(-2)), new Set(faults.flatMap(({ drivers }) => drivers)));
    return faults;
  });
  assert.equal(linked.length, FAULTS.length);
});

async function assertStand(faults, driver) {
  await using runner = new ScenarioRunner(await launchOf(driver));
  for (const { file, text, id } of faults) {
    const { findings } = await runner.run(parseScenario(file, text), 0, LIMITS);
    const blamed = findings.filter((one) => one.fault === "driver" || isDisputable(one));
    assert.ok(findingIds({ findings: blamed }).includes(id), file);
  }
}

const LONG_FILL = FAULTS.find(({ file }) => file === "long-fill.yaml");

for (const name of [...DRIVERS, ...OPTIONAL]) {
  const faults = FAULTS.filter((one) => one !== LONG_FILL && one.drivers.includes(name));
  testOn(name, "the faults that the docs list still stand", () => assertStand(faults, name));
}

// The long fill crashes by running out of mappings, of which each set takes one.
const maxMappings = Number(Deno.readTextFileSync("/proc/sys/vm/max_map_count"));
const completes = maxMappings > Number(/maxSets: (\d+)/.exec(LONG_FILL.text)[1]);

for (const name of LONG_FILL.drivers) {
  const title = "the long fill still crashes";
  if (completes) {
    const why = `vm.max_map_count is ${maxMappings}, so it completes here`;
    Deno.test.ignore(`${name}: ${title} (SKIPPED: ${why})`, () => {});
  } else testOn(name, title, () => assertStand([LONG_FILL], name));
}

Deno.test("links lead somewhere, and options that the docs use exist", () => {
  const options = Object.values(COMMANDS).flatMap(({ options }) => Object.keys(options));
  for (const page of PAGES) {
    for (const [, target] of read(page).matchAll(/\]\((?!https:)([^)#]+)/g)) {
      assert.ok(exists(join(ROOT, dirname(page), target)), `${page}: ${target}`);
    }
    for (
      const [, option] of read(page).matchAll(
        /(?:`|poolscope \w+ (?:\S+ )?)--(?!allow|help)([a-z-]+)/g,
      )
    ) assert.ok(options.includes(option), `${page}: --${option}`);
  }
});

Deno.test("every outcome, finding and profile question is explained", () => {
  assert.deepEqual(
    [...OUTCOMES, ...FINDING_IDS].filter((word) =>
      !read("docs/outcomes.md").includes(`\`${word}\``)
    ),
    [],
  );
  assert.deepEqual(
    Object.keys(QUESTIONS).filter((id) =>
      !read("docs/reports.md").includes(`\`${id.replace("WithFree", "")}\``)
    ),
    [],
  );
});

Deno.test("the README's table is that of the example run", () => {
  const ids = [
    "maxSets",
    "fragmentationCodeWithFree",
    "largestServed",
    "capacityAfterFailedBatch",
    "variableCount",
    "noSizes",
    "threads",
  ];
  const drivers = [...DRIVERS, ...OPTIONAL];
  const expected = drivers.map((
    name,
  ) => [`\`${name}\``, ...ids.map((id) => stored(name).profile[id]?.verdict ?? "not supported")]);
  assert.deepEqual(
    rowsOf("README.md").filter(([first]) => drivers.includes(first.replaceAll("`", ""))),
    expected,
  );
});

Deno.test("the README's sweep is what the example program gets", async () => {
  const cwd = scratch({ "src/renderer.c": read("docs/examples/renderer.c") });
  const program = await compileC(
    join(cwd, "src/renderer.c"),
    join(cwd, "my-game"),
    "-g",
    "-O0",
    "-w",
  );
  const { wrapper, env } = await asOwnGpu();
  const { out } = await poolscope(["stress", "--sweep", "--", ...wrapper, program], { env, cwd });
  // The name of a place follows from the compiler's offsets.
  const start = (text) =>
    text.slice(text.indexOf("my-game: "), text.indexOf("      poolscope stress --force"));
  assert.match(start(out), /broken-recovery/);
  assert.equal(start(read("README.md")), start(out));
});
