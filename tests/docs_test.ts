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
import { assertMentions } from "./support/mentions.ts";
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

const outputsOf = (page) =>
  Array.from(read(page).matchAll(/^```text\n([^]*?)^```/gm), ([, text]) => text);

const anchorsOf = (page) =>
  Array.from(
    read(page).matchAll(/^#+ (.*)/gm),
    ([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"),
  );

Deno.test("the README lists every page of the manual", () => {
  const listed = rowsOf("README.md").map(([first]) => /\((docs\/.*)\)/.exec(first)?.[1]);
  assert.deepEqual(PAGES.slice(1).filter((page) => !listed.includes(page)), []);
});

testOn(
  "radv-22",
  "the docs' example scenarios run, and meet their expectations",
  async (driver) => {
    const examples = PAGES.flatMap((page) =>
      Array.from(read(page).matchAll(/^```yaml\n([^]*?)^```/gm), ([, text]) => text)
    );
    const { code, err, reports } = await run([
      ...new Set(examples),
      read("docs/examples/choosing.yaml"),
    ], [
      "--lab",
      driver,
      "--seeds",
      "1",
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
const REPRODUCERS = list(join(ROOT, "docs/faults")).map((file) => {
  const text = read(`docs/faults/${file}`);
  const [, id, drivers] = /^# (\S+) on (.*)\./.exec(text);
  return { file, text, id, drivers: drivers.split(", ") };
});

Deno.test("the tables of driver bugs agree with the reproducers", () => {
  const rows = rowsOf("docs/hunting.md").filter((cells) => cells.at(-1).includes("(faults/"));
  const words = (cell) => new Set(cell.replaceAll("`", "").split(", "));
  const linked = rows.flatMap((cells) => {
    const listed = REPRODUCERS.filter(({ file }) => cells.at(-1).includes(`(faults/${file})`));
    assert.deepEqual(words(cells[1]), new Set(listed.map(({ id }) => id)));
    assert.deepEqual(words(cells.at(-2)), new Set(listed.flatMap(({ drivers }) => drivers)));
    return listed;
  });
  assert.equal(linked.length, REPRODUCERS.length);
});

async function assertReproduced(listed, driver) {
  await using runner = new ScenarioRunner(await launchOf(driver));
  for (const { file, text, id } of listed) {
    const { findings } = await runner.run(parseScenario(file, text), 0, LIMITS);
    const blamed = findings.filter((one) => one.fault === "driver" || isDisputable(one));
    assert.ok(findingIds({ findings: blamed }).includes(id), file);
  }
}

const LONG_FILL = REPRODUCERS.find(({ file }) => file === "long-fill.yaml");

for (const name of [...DRIVERS, ...OPTIONAL]) {
  const listed = REPRODUCERS.filter((one) => one !== LONG_FILL && one.drivers.includes(name));
  testOn(name, "the bugs that the docs list still reproduce", () => assertReproduced(listed, name));
}

// The long fill crashes by running out of mappings, of which each set takes one.
const maxMappings = Number(Deno.readTextFileSync("/proc/sys/vm/max_map_count"));
const completes = maxMappings > Number(/maxSets: (\d+)/.exec(LONG_FILL.text)[1]);

for (const name of LONG_FILL.drivers) {
  const title = "the long fill still crashes";
  if (completes) {
    const why = `vm.max_map_count is ${maxMappings}, so it completes here`;
    Deno.test.ignore(`${name}: ${title} (SKIPPED: ${why})`, () => {});
  } else testOn(name, title, () => assertReproduced([LONG_FILL], name));
}

Deno.test("every link leads to a file and a heading, and every option that the docs use exists", () => {
  const options = Object.values(COMMANDS).flatMap(({ options }) => Object.keys(options));
  for (const page of PAGES) {
    for (const [, target, anchor] of read(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)/g)) {
      const linked = target ? join(dirname(page), target) : page;
      assert.ok(exists(join(ROOT, linked)), `${page}: ${target}`);
      if (anchor) assert.ok(anchorsOf(linked).includes(anchor), `${page}: ${target}#${anchor}`);
    }
    for (
      const [, option] of read(page).matchAll(
        /(?:`|poolscope \w+ (?:\S+ )?)--(?!allow|help)([a-z-]+)/g,
      )
    ) assert.ok(options.includes(option), `${page}: --${option}`);
  }
});

Deno.test("every outcome, finding and profile item is explained", () => {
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
    "typeCounts",
    "fragmentationCodeWithFree",
    "largestServed",
    "capacityAfterFailedBatch",
    "variableCount",
    "noSizes",
  ];
  const words = {
    served: "succeeds",
    refused: "fails",
    holds: "works",
    returned: "restored",
    "all free": "no loss",
    "FRAGMENTED_POOL or OUT_OF_POOL_MEMORY": "either",
  };
  const plain = ({ verdict = "not supported", values = {} } = {}) => {
    const growsSomePools = verdict !== "grows" &&
      (values.growsElsewhere || values.emptySetsGrow || Object.values(values).includes("grows"));
    return (words[verdict] ?? verdict) + (growsSomePools ? " †" : "");
  };
  const drivers = [...DRIVERS, ...OPTIONAL];
  const expected = drivers.map((
    name,
  ) => [`\`${name}\``, ...ids.map((id) => plain(stored(name).profile[id]))]);
  assert.deepEqual(
    rowsOf("README.md").filter(([first]) => drivers.includes(first.replaceAll("`", ""))),
    expected,
  );
});

Deno.test("the manual's sweep is what the example program gets", async () => {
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
  // The rest names the call site by an id that depends on the compiler's offsets.
  const [shown] = outputsOf("docs/sweep.md");
  assert.match(shown, /broken-recovery/);
  assert.equal(out.slice(0, shown.length), shown);
});

testOn(
  ["nvk", "radv", "swiftshader"],
  "the README's scan prints what the README and the manual show",
  async (drivers) => {
    const file = "docs/examples/streaming.yaml";
    const { out } = await poolscope(["run", file, "--lab", `${drivers}`, "--out", scratch()]);
    for (const page of ["README.md", "docs/scans.md"]) {
      assert.ok(read(page).includes(read(file)), page);
      assertMentions(out, ...outputsOf(page)[0].trim().split("\n\n"));
    }
  },
);
