// Tests the deterministic results of runs on several threads. The benchmark measures speed-ups, so
// these tests always accept an unknown one.

import { join } from "node:path";
import { SharedWorker } from "../src/drivers/worker/process/shared_worker.ts";
import { loadScenario } from "../src/model/scenario/file/load.ts";
import { parseScenario } from "../src/model/scenario/file/parse.ts";
import { compare } from "../src/report/compare/comparison.ts";
import { assert } from "./support/assert.ts";
import { checkJson, poolscope, run } from "./support/cli.ts";
import { faultyLaunch, launchOf, LIMITS, runText, testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { stored } from "./support/reports.ts";
import { ROOT, scratch } from "./support/scratch.ts";

const WORKER = new URL("../src/drivers/worker/entry.ts", import.meta.url);

const fill = (threads, more = "") => `
threads: ${threads}
layouts: { one: { uniform_buffer: 1 } }
pools: { main: { maxSets: 100, sizes: { uniform_buffer: 100 } } }
steps:
  - allocate: { pool: main, layout: one, count: 100 }
${more}`;

const bindless = (threads, count) => `
threads: ${threads}
pools: { main: { maxSets: 1, flags: [update_after_bind], sizes: { sampled_image: ${count} } } }
steps: [{ reset: main }]`;

/** With more threads than cores, the calls are checked but not timed, which is quicker. */
const UNTIMED = Math.min(64, navigator.hardwareConcurrency + 1);

const fileOf = (text) => join(scratch({ "s.yaml": text }), "s.yaml");
const blame = ({ findings }) =>
  findings.filter(({ id }) => id !== "contention").map((
    { id, fault, threads },
  ) => [id, fault, threads]);

/** Injects the fault into the second thread that allocates, since the first may be the measured run. */
const faultyOnThreads = (fault, at, env) => faultyLaunch(fault, at, { FAULT_THREAD: "2", ...env });

Deno.test("one thread keeps a scenario's hash, and a thread count out of range is rejected", async () => {
  const hash = (text) => loadScenario(fileOf(text)).hash;
  assert.equal(hash(fill(1)), hash(fill(1).replace("threads: 1", "")));
  assert.notEqual(hash(fill(1)), hash(fill(2)));
  for (const count of [0, 65]) {
    assert.throws(() => hash(fill(count)), /s\.yaml:2:\d+: .*\b(1|64)\b/);
    const { code, err } = await poolscope(["run", "--threads", `${count}`]);
    assert.equal(code, 2);
    assertMentions(err, "--threads", 1, 64);
  }
});

Deno.test("check counts every thread's pools towards a device-wide limit, and export warns that it has one thread", async () => {
  assert.deepEqual((await checkJson(fileOf(bindless(1, 200_000)))).findings, []);
  const file = fileOf(bindless(3, 200_000));
  const [{ id, message }] = (await checkJson(file)).findings;
  assert.equal(id, "update-after-bind-limit");
  assertMentions(message, "3 threads", 600_000);
  const { err } = await poolscope(["export", file, "--out", `${file}.c`]);
  assertMentions(err, "warning", "3 threads");
  assertMentions(Deno.readTextFileSync(`${file}.c`), "3 threads");
});

testOn(
  "radv",
  "--threads does not change the counts of steps, churn, frames or captures",
  async (driver) => {
    const files = [
      "scenarios/09-mixed-churn.yaml",
      "scenarios/25-ring.yaml",
      "tests/cases/captures/ycbcr.gfxr",
    ].map((file) => join(ROOT, file));
    const results = async (...args) =>
      (await run([fill(1)], [...files, "--lab", driver, ...args])).reports[0];
    const [one, two] = [await results(), await results("--threads", "2")];
    const counts = (result) => [result.hash, result.calls, result.allocations, blame(result)];
    assert.deepEqual(two.scenarios.map(counts), one.scenarios.map(counts));
    for (const { threads: { count, unknown = "busy" } } of two.scenarios) {
      assert.ok(count === 2 && ["busy", "few-cores"].includes(unknown), unknown);
    }
    assert.equal(compare([one, two]).changed, false);
  },
);

testOn(
  "lavapipe-22",
  "the threads' calls are valid usage, and are not timed under the validation layer",
  async (driver) => {
    const text = Deno.readTextFileSync(join(ROOT, "scenarios/19-immutable-samplers.yaml"));
    const result = await runText(
      await launchOf(driver, true),
      `threads: 2\n${text}`.replace(/, ycbcr: \w+/g, ""),
      { validate: true },
    );
    assert.deepEqual([blame(result), result.threads.unknown], [[], "validation"]);
  },
);

testOn("radv-22", "validation errors are reported from every thread", async (driver) => {
  const scenario = parseScenario("s.yaml", fill(2));
  // The parser would reject this size, so it is added afterwards. Each thread's validation error
  // calls back into another thread.
  scenario.pools[0].sizes.push({ type: "sampler", count: 0 });
  await using worker = new SharedWorker(WORKER, await launchOf(driver, true));
  const { output } = await worker.ask("threads", { scenario, device: 0, validate: true }, LIMITS);
  assert.deepEqual([output.isJudged, output.invalidUsage], [true, true]);
  assert.match(output.findings[0].message, /descriptorCount/);
});

testOn("swiftshader", "with fewer cores than threads, the speed-up is unknown", async (driver) => {
  const steps = `  - failHostAllocation: 1\n  - expect: { outcomes: { ok: 100 } }`;
  const result = await runText(await launchOf(driver), fill(UNTIMED, steps));
  assert.deepEqual(result.expectations.failed, []);
  assert.deepEqual(result.threads, {
    count: UNTIMED,
    speedup: null,
    speedupOwnLayouts: null,
    unknown: "few-cores",
    reason: undefined,
  });
});

testOn("radv", "the lab's limit counts the pools of all threads", async (driver) => {
  const huge = (threads) =>
    `threads: ${threads}\npools: { main: { maxSets: 1, sizes: { uniform_buffer: 100_000_000 } } }\n` +
    "steps: [{ reset: main }]";
  const launch = await launchOf(driver);
  assert.deepEqual(blame(await runText(launch, huge(1))), []);
  assert.deepEqual(blame(await runText(launch, huge(3))), [["lab-limit", "nobody", 3]]);
});

testOn("radv", "a driver that overruns on one thread is not run on more", async (driver) => {
  const text = Deno.readTextFileSync(join(ROOT, "docs/faults/variable-immutable.yaml"));
  const result = await runText(await launchOf(driver), `${text}\nthreads: 2`);
  assert.deepEqual(blame(result), [["overrun", "driver", undefined]]);
  assert.equal(result.threads.unknown, "not-run");
});

Deno.test("a crash on one of several threads is a finding, and the measured counts are kept", async () => {
  const expect = "  - expect: { findings: { crash: 0 } }";
  const result = await runText(await faultyOnThreads("crash", 50), fill(UNTIMED, expect));
  assert.deepEqual([result.status, result.calls.allocate], ["completed", 100]);
  assert.deepEqual(blame(result), [["crash", "driver", UNTIMED]]);
  assertMentions(result.findings[0].message, "SIGSEGV", /\bvk\w+/, /(one|single).thread/);
  assert.equal(result.threads.unknown, "stopped");
  assertMentions(result.expectations.failed[0].message, "findings.crash", 1, `${UNTIMED} threads`);
});

Deno.test("an allocation failure on one thread is a driver bug only if it happens again", async () => {
  const text = fill(UNTIMED, "  - expect: { outcomes: { ok: 100 } }");
  const always = await runText(await faultyOnThreads("fail", 100), text);
  assert.deepEqual(blame(always), [["broken-guarantee", "driver", UNTIMED]]);
  const [{ pool, first, message }] = always.findings;
  assert.deepEqual([pool, first.call], ["main", 100]);
  assertMentions(message, /thread \d+/i, UNTIMED);
  assertMentions(always.expectations.failed[0].message, 99, /thread \d+/i);

  const FAULT_ONCE = join(scratch(), "seen");
  const once = await runText(await faultyOnThreads("fail", 100, { FAULT_ONCE }), text);
  assert.deepEqual(blame(once), [["broken-guarantee", "unknown", UNTIMED]]);
  assertMentions(once.findings[0].message, /\b3\D+processes/);
});

Deno.test({
  name: "a failure in the timed loop is found too (skipped on one core, where nothing is timed)",
  ignore: navigator.hardwareConcurrency < 2,
  async fn() {
    // Pools this large get no repeated runs, so each thread makes 200 calls before the timed loop.
    const text = fill(2).replace("uniform_buffer: 100 }", "uniform_buffer: 2_000_000 }");
    const result = await runText(await faultyOnThreads("fail", 230), text);
    assert.deepEqual(blame(result), [["broken-guarantee", "driver", 2]]);
    assert.equal(result.findings[0].first.call, 30);
    assert.equal(result.threads.unknown, "other-results");
  },
});

Deno.test("a thread that hangs is stopped, and its call is named", async () => {
  const result = await runText(await faultyOnThreads("hang", 7), fill(UNTIMED), { stallMs: 5000 });
  assert.deepEqual(blame(result), [["hang", "unknown", UNTIMED]]);
  assertMentions(result.findings[0].message, "vkAllocateDescriptorSets", "call 7");
});

testOn("swiftshader", "the memory limit counts all threads", async (driver) => {
  const result = await runText(await launchOf(driver), fill(64), { memoryBytes: 400 * 2 ** 20 });
  assert.deepEqual([result.status, blame(result)], ["completed", []]);
  assertMentions(result.threads.reason, "memory", "400 MiB");
});

Deno.test("only a confirmed driver bug on the same number of threads is a change", () => {
  const report = (count, ...findings) =>
    stored("nvk", (_, scenario) => {
      const result = scenario("checkerboard");
      result.threads = count && { count, speedup: null, speedupOwnLayouts: null };
      const like = { severity: "error", message: "", rule: "", advice: "", threads: count };
      result.findings.push(...findings.map(([id, fault]) => ({ ...like, id, fault })));
    });
  const changed = (...reports) => compare(reports).changed;
  assert.ok(
    !changed(report(2), report(2, ["contention", "nobody"], ["handles-not-null", "unknown"])),
  );
  assert.ok(!changed(report(undefined), report(2, ["crash", "driver"])));
  assert.ok(changed(report(2), report(2, ["crash", "driver"])));
});
