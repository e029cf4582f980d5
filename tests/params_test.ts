// --param and --seeds in the commands other than `run`, and arguments that were meant otherwise.

import { join } from "node:path";
import { check } from "../src/analysis/check/check.ts";
import { withGreatestNeeds } from "../src/analysis/size/seeds.ts";
import { size } from "../src/analysis/size/size.ts";
import { Args } from "../src/cli/args.ts";
import { COMMANDS } from "../src/cli/command_table.ts";
import { inputFiles } from "../src/cli/inputs.ts";
import { checkManifest, labDriversNamed } from "../src/cli/options/driver_names.ts";
import { checkParamsAreDeclared, scanOptions } from "../src/cli/options/scan.ts";
import { parseScan, parseScenario } from "../src/model/scenario/file/parse.ts";
import { assert } from "./support/assert.ts";
import { poolscope, run } from "./support/cli.ts";
import { testOn } from "./support/lab.ts";
import { scratch } from "./support/scratch.ts";

const churn = (occupancy, maxSets = 256, descriptors = 1024) => `
layouts: { small: { sampled_image: 1 }, large: { sampled_image: 40 } }
pools: { main: { maxSets: ${maxSets}, flags: [free_descriptor_set], sizes: { sampled_image: ${descriptors} } } }
steps: [{ churn: { pool: main, layouts: { small: 6, large: 1 }, count: 2000, occupancy: ${occupancy} } }]`;
const SCAN = `params: { occupancy: [50%, 95%] }${churn("$occupancy")}`;

/** Keeps a random half of 20 small and 20 large sets, so its peak usage depends on the seed. */
const RANDOM_PEAK = `
layouts: { small: { sampler: 1 }, large: { sampler: 10 } }
pools: { p: { maxSets: 99, flags: [free_descriptor_set], sizes: { sampler: 420 } } }
steps:
  - allocate: { pool: p, layouts: [small, large], count: 40, as: all }
  - free: { sets: all, pick: random, share: 50% }
  - allocate: { pool: p, layout: large, count: 30 }`;
const seeded = (text, seeds) =>
  Array.from({ length: seeds }, (_, i) => ({ ...parseScenario("s.yaml", text), seed: i + 1 }));

const fileOf = (text) => join(scratch({ "s.yaml": text }), "s.yaml");
const optionsOf = (...argv) => scanOptions(new Args(argv, COMMANDS.run.options));

Deno.test("--param must be well formed, and name a parameter of some file", () => {
  assert.throws(() => optionsOf("--param", "occupancy"), /NAME=V1/);
  assert.throws(() => optionsOf("--param", "a=1,"), /empty/);
  assert.throws(() => optionsOf("--param", "a=1,1"), /twice/);
  assert.throws(() => optionsOf("--param", "a=1", "--param", "a=2"), /twice/);
  const scans = [churn("50%"), SCAN].map((text) => parseScan("s.yaml", text));
  checkParamsAreDeclared(optionsOf("--param", "occupancy=1"), scans);
  assert.throws(
    () => checkParamsAreDeclared(optionsOf("--param", "ocupancy=1"), scans),
    /did you mean "occupancy"/,
  );
});

Deno.test("check covers every combination, and fails if any seed does", async () => {
  const peaks = seeded(RANDOM_PEAK, 8).map((one) => check(one).pools[0].needs.sizes.sampler);
  const [first, most] = [peaks[0], Math.max(...peaks)];
  assert.ok(first < most);
  const file = fileOf(`seeds: 8\nparams: { n: 1 }${RANDOM_PEAK.replace("420", "$n")}`);
  const { code, out } = await poolscope(["check", file, "--json", `--param=n=${first},${most}`]);
  const worst = peaks.indexOf(most) + 1;
  assert.deepEqual(
    JSON.parse(out).scenarios.map(({ name, params, seed, fits }) => [name, params, seed, fits]),
    [[`s (n=${first})`, { n: first }, worst, false], [`s (n=${most})`, { n: most }, worst, true]],
  );
  assert.equal(code, 1);
});

Deno.test("export needs one combination, and writes the plain scenario's program", async () => {
  const exported = async (text, ...args) => {
    const out = join(scratch(), "s.c");
    const { code, err } = await poolscope(["export", fileOf(text), "--out", out, ...args]);
    return code === 0 ? Deno.readTextFileSync(out) : err;
  };
  assert.match(await exported(SCAN), /--param occupancy=50%/);
  const program = await exported(`seeds: 4\n${SCAN}`, "--param", "occupancy=80%", "--seed", "3");
  assert.match(program, /vkAllocateDescriptorSets/);
  assert.equal(program, await exported(`seed: 3${churn("80%")}`));
});

Deno.test("size finds a pool for the hardest seed, and never less than any seed's peak", async () => {
  const scenarios = seeded(RANDOM_PEAK, 8);
  const checks = scenarios.map((one) => check(one));
  const sized = async (seeds, needed) => {
    const failedPools = ({ seed, pools: [{ sizes }] }) =>
      Promise.resolve(sizes[0].count >= needed(seed) ? [] : ["p"]);
    const checked = withGreatestNeeds(checks.slice(0, seeds));
    const { pools: [pool] } = await size(
      scenarios[0],
      checked,
      [{ label: "a", failedPools }],
      seeds,
    );
    return [pool.works.sizes[0].count, pool.notes.some(({ id }) => id === "one-seed")];
  };
  const peaks = checks.map(({ pools }) => pools[0].needs.sizes.sampler);
  assert.deepEqual(await sized(1, () => 0), [peaks[0], true]);
  assert.deepEqual(await sized(8, () => 0), [Math.max(...peaks), false]);
  const [count] = await sized(8, (seed) => seed === 6 ? 700 : 500);
  assert.ok(count >= 700 && count < 715, `${count}`);
});

testOn(
  "turnip",
  "the pool and occupancy that size gives a churn work for every seed",
  async (lab) => {
    const options = ["--lab", lab, "--seeds", "2"];
    const { code, out } = await poolscope([
      "size",
      fileOf(SCAN),
      "--param=occupancy=95%",
      "--json",
      ...options,
    ]);
    const [{ params, seeds, pools: [pool] }] = JSON.parse(out).scenarios;
    assert.deepEqual([code, params, seeds, pool.works], [1, { occupancy: "95%" }, [1, 2], null]);
    const { maxSets, sizes } = pool.forSameWorkload;
    const advised = churn(pool.occupancyForSameWorkload, maxSets, sizes.sampled_image);
    const { reports } = await run(seeds.map((seed) => `seed: ${seed}${advised}`), ["--lab", lab]);
    assert.deepEqual(reports[0].scenarios.map(({ allocations }) => allocations.codes), [
      { VK_SUCCESS: 2000 },
      { VK_SUCCESS: 2000 },
    ]);
  },
);

Deno.test("an argument that was meant otherwise gets its likely meaning", () => {
  for (
    const [name, meant] of Object.entries({
      "radv-26": "radv",
      "lavapipe25.1": "lavapipe",
      "radv-22.3": "radv-22",
      adreno: "turnip",
      turnpi: "turnip",
    })
  ) assert.throws(() => labDriversNamed([name]), new RegExp(`did you mean "${meant}"\\?`));
  assert.throws(() => labDriversNamed(["mine.json"]), /--icd/);
  for (const library of ["driver.so", "libvulkan_radeon.so.1", "nvoglv64.DLL"]) {
    assert.throws(() => checkManifest(library), /shared library.*JSON manifest/);
  }
  assert.throws(() => checkManifest("radv"), /--lab radv/);
  assert.throws(() => inputFiles(["checkerboard"]), /built-in .*08-checkerboard\.yaml/);
  assert.throws(() => inputFiles([fileOf("").replace(".yaml", ".yml")]), /mean .*s\.yaml/);
  assert.throws(() => inputFiles(["occupancy=70%"]), /--param occupancy=70%/);
  assert.throws(() => inputFiles(["nvk"]), /--lab nvk/);
  assert.throws(() => parseScenario("s.yaml", churn(70)), /did you mean 70%\?/);
});
