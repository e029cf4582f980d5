import { join } from "node:path";
import { hostname, userInfo } from "node:os";
import { pickDevices } from "../src/cli/options/drivers.ts";
import { compare } from "../src/report/compare/comparison.ts";
import { adviceText } from "../src/report/phrases.ts";
import { assert } from "./support/assert.ts";
import { poolscope, reportsIn, run } from "./support/cli.ts";
import { asSystemDriver, testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { CHECKERBOARD, LINEAR, simple } from "./support/scenarios.ts";
import { list, readJson, ROOT, scratch } from "./support/scratch.ts";

const NO_DRIVER = { VK_DRIVER_FILES: "/no/such.json", VK_ICD_FILENAMES: "/no/such.json" };
const OVERFILLED = simple(LINEAR, "allocate: { pool: main, layout: one, count: 20 }");

Deno.test("--help and --version print to stdout", async () => {
  assert.match((await poolscope(["--help"])).out, /poolscope COMMAND[^]*exit codes/i);
  assert.match((await poolscope(["run", "--help"])).out, /--memory-limit SIZE/);
  assert.equal(
    (await poolscope(["--version"])).out,
    `poolscope ${readJson(ROOT, "package.json").version}\n`,
  );
});

Deno.test("bad usage exits 2 and names its cause, before any driver is started", async () => {
  const folder = scratch({
    "bad.yaml": simple("maxSets: 0", "reset: main"),
    "file": "",
    "notes": 'GFXR, Exported by poolscope, poolscope-comparison, "description": "Imported from a',
  });
  const [bad, notes] = [join(folder, "bad.yaml"), join(folder, "notes")];
  const cases = [
    [["rnu"], "command", '"rnu"', '"run"'],
    [["run", "--timout", "3"], "option", '"--timout"', '"--timeout"'],
    [["run", "--seed"], "--seed", "value"],
    [["run", "--seed", "x"], "--seed", /number|integer/, '"x"'],
    [["run", "--memory-limit", "lots"], "--memory-limit", "size", '"lots"'],
    [["run", "--fail-on", "overcomit"], '"overcomit"', '"overcommit"'],
    [["run", "--fail-on", "leak,warning"], "--fail-on warning", "stress"],
    [["check", bad, "--fail-on", "warnings"], '"warnings"', '"warning"'],
    [["run", "--lab", "nvidia"], "lab", '"nvidia"'],
    [["run", "--icd", "none.json"], "read", "none.json"],
    [["run", bad], /bad\.yaml:3:\d+: /, "maxSets", 0, /VUID-\S*09227/],
    [["run", "--out", join(folder, "file/below")], "write", join(folder, "file/below")],
    [["check"], "argument", "poolscope check FILE"],
    [["export", bad, "--out", bad], bad, "--out"],
    [["export", bad, "--out", notes], notes, "not written by this command"],
    [["import", bad, "--out", notes], notes, "not written by this command"],
    [["check", bad, "--html", notes], notes, "not written by this command"],
    [["record", "--out", notes, "--", "true"], notes, "not written by this command"],
  ];
  for (const [args, ...tokens] of cases) {
    const { code, out, err } = await poolscope(args, { env: NO_DRIVER });
    assert.deepEqual([code, out], [2, ""], err);
    assertMentions(err, ...tokens);
  }
});

Deno.test("with no device, run exits 3, says what to do, and leaves no folder", async () => {
  const { code, err, folder } = await run([CHECKERBOARD], [], { env: NO_DRIVER });
  assert.equal(code, 3);
  assertMentions(err, /no Vulkan (device|loader)/i, /install/i, "--lab all");
  assert.throws(() => list(folder));
});

testOn(
  "swiftshader",
  "--icd uses that driver, and two devices of one name get two files",
  async (driver) => {
    const { manifest, env } = await asSystemDriver(driver);
    const { devices } = JSON.parse(
      (await poolscope(["devices", "--icd", manifest, "--json"], { env })).out,
    );
    assert.deepEqual(devices.map(({ index, kind }) => [index, kind]), [[0, "software"]]);

    const { ICD, ...rest } = readJson(manifest);
    const twin = scratch({
      "icd.json": JSON.stringify({ ...rest, ICD: { ...ICD, library_path: "./twin.so" } }),
    });
    Deno.copyFileSync(join(manifest, "..", ICD.library_path), join(twin, "twin.so"));
    const both = { ...env, VK_DRIVER_FILES: `${manifest}:${join(twin, "icd.json")}` };
    const { reports } = await run([CHECKERBOARD], ["--device", "all"], { env: both });
    assert.deepEqual(reports.map(({ device }) => device.index).sort(), [0, 1]);
  },
);

Deno.test("the default device is the first discrete GPU, and a name or an index picks others", () => {
  const devices = [["llvmpipe", "cpu"], ["Intel Iris", "integrated"], ["RTX 4090", "discrete"]]
    .map(([name, type], index) => ({ name, type, index }));
  const picked = (choice, from = devices) => pickDevices(from, choice).map(({ index }) => index);
  assert.deepEqual([undefined, "1", "iris", "4090", "all"].map((choice) => picked(choice)), [
    [2],
    [1],
    [1],
    [2],
    [0, 1, 2],
  ]);
  assert.deepEqual(picked(undefined, devices.slice(0, 2)), [0]);
  assert.throws(() => picked("7"), /"7".*\b0\W+llvmpipe/);
});

testOn(
  "lavapipe-22",
  "a finding exits 0 unless --fail-on names it, and a failed expect exits 1",
  async (driver) => {
    const code = async (text, ...args) => (await run([text], ["--lab", driver, ...args])).code;
    assert.equal(await code(OVERFILLED, "--fail-on", "crash"), 0);
    assert.equal(await code(OVERFILLED, "--fail-on", "crash,overcommit"), 1);
    assert.equal(await code(`${OVERFILLED}  - expect: { outcomes: { overcommitted: 0 } }`), 1);
  },
);

testOn(
  "lavapipe-22",
  "the piped summary has no escape codes, and shows the advice and the page's path",
  async (driver) => {
    const { out, folder, reports } = await run([`name: "red \\e[31m"${OVERFILLED}`], [
      "--lab",
      driver,
      "--seed",
      "7",
    ]);
    assert.ok(!out.includes("\x1b") && out.includes("red \\u001b[31m"));
    const [advice] = reports[0].scenarios[0].advice;
    assert.deepEqual([advice.name, advice.verdict.state], ["main", "too-small"]);
    assertMentions(adviceText(advice), '"main"', /maxSets\W+20\b/, /uniform_buffer\W+20\b/);
    assertMentions(out, adviceText(advice));
    assert.ok(out.endsWith(` ${join(folder, "index.html")}\n`));
    assert.equal(reports[0].scenarios[0].seed, 7);
  },
);

testOn(
  "radv-22",
  "a report names no user, host or path, and marks a null device",
  async (driver) => {
    const { folder, reports: [report] } = await run([CHECKERBOARD], ["--lab", driver]);
    const strings = [];
    JSON.stringify(report, (_, value) => (typeof value === "string" && strings.push(value), value));
    assert.deepEqual(
      strings.filter((text) =>
        /(^|\s)\/\w/.test(text) || [hostname(), userInfo().username].includes(text)
      ),
      [],
    );
    const page = Deno.readTextFileSync(join(folder, "index.html"));
    assert.ok(!page.includes(folder) && !page.includes(ROOT));
    const { kind, lab } = report.device;
    assert.equal(kind, "null");
    assertMentions(lab.note, /null device/i);
    assertMentions(page.replaceAll("&#39;", "'"), lab.note, /mesa-vulkan-drivers 22\./);
  },
);

testOn(
  "swiftshader",
  "a report replaces only an earlier report of the same scenarios",
  async (driver) => {
    const folder = scratch({
      "a.yaml": CHECKERBOARD,
      "b.yaml": OVERFILLED,
      "out/index.html": "mine",
    });
    const out = join(folder, "out");
    for (const file of ["a.yaml", "a.yaml", "b.yaml"]) {
      await poolscope(["run", join(folder, file), "--lab", driver, "--out", out]);
    }
    assert.deepEqual(list(out), [
      "index-2.html",
      "index.html",
      "results.csv",
      "swiftshader-2.json",
      "swiftshader.json",
    ]);
    assert.equal(Deno.readTextFileSync(join(out, "index.html")), "mine");
    assert.deepEqual(reportsIn(out).map(({ scenarios }) => scenarios[0].name), [
      "b",
      "checkerboard",
    ]);
  },
);

testOn(
  ["radv-22", "swiftshader"],
  "redirected stderr gets one line of progress for each driver",
  async (drivers) => {
    const assertOneLineEach = ({ err }, token) => {
      const lines = err.trimEnd().split("\n").sort();
      assert.deepEqual(lines.map((line) => line.split(": ")[0]), drivers);
      for (const line of lines) assertMentions(line, token);
    };
    const lab = ["--lab", drivers.join()];
    assertOneLineEach(await run([CHECKERBOARD, OVERFILLED], lab), "2 scenarios");
    assertOneLineEach(await poolscope(["size", scratch({ "a.yaml": OVERFILLED }), ...lab]), /siz/);
  },
);

Deno.test("with no GPU, --lab-if-needed runs the lab and ends on the comparison", async () => {
  const { code, out, reports } = await run([CHECKERBOARD], ["--lab-if-needed"], { env: NO_DRIVER });
  assert.deepEqual([code, reports.length >= 3], [0, true]);
  assert.deepEqual(compare(reports).rows.map(({ changed }) => changed), [true]);
  assertMentions(out, /differ/, "1 of 1 scenario");
});

Deno.test("check, compare and report need only read and write permission", async () => {
  const report = join(ROOT, "tests/fixtures/v1/radv-22.json");
  const out = ["--out", scratch()];
  for (
    const args of [["check", join(ROOT, "scenarios/08-checkerboard.yaml")], [
      "compare",
      report,
      report,
      ...out,
    ], ["report", report, ...out]]
  ) {
    const { code, err } = await poolscope(args, { permissions: ["--allow-read", "--allow-write"] });
    assert.deepEqual([code, err], [0, ""]);
  }
  assert.deepEqual(list(out[1]), [
    "comparison.json",
    "comparison.md",
    "index.html",
    "junit.xml",
    "results.csv",
  ]);
});
