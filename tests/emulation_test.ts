import { createHash } from "node:crypto";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { labDriversNamed } from "../src/cli/options/driver_names.ts";
import { emulatorDoubt } from "../src/drivers/worker/blame/death.ts";
import { WorkerProcess } from "../src/drivers/worker/process/process.ts";
import { compare } from "../src/report/compare/comparison.ts";
import { withoutTimings } from "../src/report/without_timings.ts";
import { assert } from "./support/assert.ts";
import { finish, run } from "./support/cli.ts";
import { finding, findingIds } from "./support/fake_device.ts";
import { DRIVERS, faultyLaunch, launchOf, LIMITS, runText, testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { stored } from "./support/reports.ts";
import { CHECKERBOARD, LINEAR, simple } from "./support/scenarios.ts";
import { list, ROOT, scratch } from "./support/scratch.ts";

const source = (path) => JSON.stringify(pathToFileURL(join(ROOT, path)));

const FILL = simple(LINEAR, "allocate: { pool: main, layout: one, count: 9 }");

/** On arm64 the optional drivers run natively, and there is no emulation to test. */
const IS_EMULATED = Deno.build.arch === "x86_64";

Deno.test("--lab all leaves out the optional drivers, unless they are named too", () => {
  const names = (...asked) => labDriversNamed(asked).map(({ name }) => name);
  assert.deepEqual(names("all"), DRIVERS);
  assert.deepEqual(names("panvk", "all", "radv"), [...DRIVERS, "panvk"]);
});

/** Marks a native driver as emulated. Since no qemu reports its crash, the emulator is suspected. */
const asEmulated = (launch) => ({ ...launch, emulatedDeno: Deno.execPath() });

Deno.test("under emulation, a slow call is not reported as a hang", async () => {
  const result = await runText(asEmulated(await faultyLaunch("hang", 3)), FILL, { stallMs: 4000 });
  assert.deepEqual([result.status, findingIds(result)], ["timed-out", []]);
  assert.match(result.reason, /emulat/);
});

Deno.test("a crash of the emulator itself is not blamed on the driver", async () => {
  const crash = finding(await runText(asEmulated(await faultyLaunch("crash", 3)), FILL), "crash");
  assert.equal(crash.fault, "unknown");
  assert.match(crash.message, /emulator/);
});

Deno.test("an emulated driver plays no part in ranking by time, or in comparing timings", () => {
  const report = (edit) =>
    stored("radv-22", (report, scenario) => {
      const result = scenario("allocators");
      const [first] = result.allocators;
      const withFrameTime = (name, ns) => ({
        ...first,
        ...{ name, frames: 1e4, requests: 1e6, unserved: 0, layoutsTooLarge: 0, leak: null },
        ...{ levelFromFrame: 3, frameTime: { medianNs: ns, p99Ns: ns } },
      });
      result.allocators = [withFrameTime("a-slow", 9000), withFrameTime("b-quick", 10)];
      report.scenarios = [result, scenario("latency")].map(edit);
    });
  const [native, emulated] = [report((result) => result), report(withoutTimings)];
  assert.deepEqual(compare([emulated]).allocators[0].tied, ["a-slow", "b-quick"]);
  const both = compare([native, emulated]);
  assert.deepEqual([both.allocators[0].recommended, both.timing.changes], ["b-quick", []]);
});

Deno.test("exceeding the memory limit is not a change when the emulator's memory counts towards it", () => {
  const changed = (emulated) =>
    compare([
      stored("radv-22"),
      stored("radv-22", (report, scenario) => {
        report.device.lab.emulated = emulated;
        scenario("checkerboard").status = "memory-limit";
      }),
    ]).changed;
  assert.deepEqual([changed(undefined), changed(true)], [true, false]);
});

Deno.test({
  name: "the arm64 Deno comes from the user's registry, and a wrong hash is rejected",
  ignore: !IS_EMULATED,
  async fn() {
    const version = Deno.version.deno;
    const name = "@deno/linux-arm64-glibc";
    const integrity = `sha512-${createHash("sha512").update("another").digest("base64")}`;
    await using registry = Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {} },
      ({ url }) => {
        if (url.endsWith(".tgz")) return new Response("tampered");
        const dist = { tarball: new URL("/deno.tgz", url).href, integrity };
        return Response.json({
          name,
          "dist-tags": {},
          versions: { [version]: { name, version, dist } },
        });
      },
    );
    const cache = scratch();
    const HOME = scratch({ ".npmrc": `@deno:registry=http://127.0.0.1:${registry.addr.port}/` });
    const script = `import { installEmulator } from ${source("src/drivers/lab/emulator.ts")};
      await installEmulator({}).catch(({ message }) => console.log(message));`;
    const { out } = await finish(new Deno.Command(Deno.execPath(), {
      args: ["eval", "--no-config", script],
      env: { POOLSCOPE_CACHE: cache, HOME },
      stdout: "piped",
      stderr: "piped",
    }).spawn());
    assertMentions(out, "npm", "checksum");
    assert.deepEqual(
      list(join(cache, "lab")).filter((name) => /deno.*(?<!\.lock)$/.test(name)),
      [],
    );
  },
});

if (IS_EMULATED) {
  testOn(
    "panvk",
    "an abort or a segfault inside qemu is attributed to the guest",
    async (driver) => {
      const folder = scratch({
        "entry.ts": `import { serve } from ${source("src/drivers/worker/process/serve.ts")};
        import { prepareToCrash } from ${source("src/base/native/host_process.ts")};
        prepareToCrash();
        const { abort, strlen } = Deno.dlopen("libc.so.6", {
          abort: { parameters: [], result: "void" },
          strlen: { parameters: ["usize"], result: "usize" },
        }).symbols;
        serve({ SIGABRT: () => abort(), SIGSEGV: () => strlen(8n) });`,
      });
      const launch = await launchOf(driver);
      for (const signal of ["SIGABRT", "SIGSEGV"]) {
        await using worker = new WorkerProcess(pathToFileURL(join(folder, "entry.ts")), launch);
        const { failure } = await worker.ask(signal, null, LIMITS);
        assert.deepEqual([failure.status.signal, failure.emulated, emulatorDoubt(failure)], [
          signal,
          true,
          undefined,
        ]);
      }
    },
  );
}

for (const [name, fragmented] of [["panvk", 0], ["powervr", 64]]) {
  testOn(name, "the checkerboard runs, and under emulation nothing is timed", async (driver) => {
    const timed = simple(
      `${LINEAR}, probe: latency`,
      "allocate: { pool: main, layout: one, count: 9 }",
    );
    const { code, err, reports: [{ device, scenarios, profile }] } = await run([
      CHECKERBOARD,
      timed,
    ], ["--lab", driver]);
    assert.equal(code, 0, err);
    assert.deepEqual([device.kind, scenarios[0].allocations.outcomes.fragmented], [
      "shim",
      fragmented,
    ]);
    assert.deepEqual(
      [
        device.lab.emulated === true,
        scenarios[0].timing.calls.length === 0,
        profile.latency.values.timerNs === undefined,
      ],
      [IS_EMULATED, IS_EMULATED, IS_EMULATED],
    );
  });
}

testOn(
  "panvk",
  "every measure step gets a result, although this shim cannot recreate a device",
  async (driver) => {
    const text = Deno.readTextFileSync(join(ROOT, "scenarios", "29-checkerboard-measured.yaml"));
    const { pools: [pool] } = await runText(await launchOf(driver), text, { timeoutMs: Infinity });
    assert.deepEqual([pool.largestServed.length, pool.unmeasured], [7, undefined]);
  },
);
