// Runs in Deno for Windows, on lavapipe: see `deno task wine`. Its name keeps it out of the default
// test run.

import { join } from "node:path";
import { workingSet } from "../../src/base/native/windows.ts";
import { endingText } from "../../src/base/system/exit_status.ts";
import { exists } from "../../src/base/system/files.ts";
import { WorkerProcess } from "../../src/drivers/worker/process/process.ts";
import { assert } from "../support/assert.ts";
import { finish, poolscope, reportsIn, run, start, untilEndless } from "../support/cli.ts";
import { assertMentions } from "../support/mentions.ts";
import { CHECKERBOARD, ENDLESS, LINEAR, simple } from "../support/scenarios.ts";
import { list, ROOT, scratch, utf16 } from "../support/scratch.ts";

const here = (name) => join(ROOT, "tests/windows", name);
const builtIn = (name) => Deno.readTextFileSync(join(ROOT, "scenarios", `${name}.yaml`));
const fill = (count) => simple(LINEAR, `allocate: { pool: main, layout: one, count: ${count} }`);
const windows = (program, ...args) =>
  finish(new Deno.Command(program, { args, stdout: "piped", stderr: "piped" }).spawn());

async function pressCtrlC(cue, args, env) {
  const helper = ["run", "-A", "--no-check", here("press_ctrl_c.ts"), cue];
  const command = [...helper, "run", "-A", join(ROOT, "main.ts"), ...args];
  return (await new Deno.Command(Deno.execPath(), { args: command, env }).output()).code;
}

Deno.test("this is Windows, and there is no /proc", () => {
  assert.deepEqual([Deno.build.os, exists("/proc"), exists("Z:\\proc")], ["windows", false, false]);
});

Deno.test("growth has a cost in bytes, and no time is below the clock's resolution", async () => {
  const { code, err, folder, reports } = await run(["23-growth", "24-latency"].map(builtIn), []);
  assert.equal(code, 0, err);
  const [{ profile, scenarios: [growth, { timing }] }] = reports;
  // lavapipe maps a page for each set.
  const { hostBytesPerSet } = profile.growthCost.values;
  assert.ok(hostBytesPerSet > 3500 && hostBytesPerSet < 6000, `${hostBytesPerSet}`);
  assert.deepEqual([growth.callbackPass, growth.pools[0].bytes.host], ["not-called", null]);
  assert.equal(timing.clockStepNs, 100);
  assert.ok(timing.calls.every(({ p10Ns, resolutionNs }) => p10Ns >= resolutionNs && p10Ns > 0));
  assert.doesNotMatch(Deno.readTextFileSync(join(folder, "index.html")), /\b0 ns/);
});

Deno.test("a scenario that needs allocation callbacks is skipped", async () => {
  const starved = simple(
    LINEAR,
    "failHostAllocation: 1",
    "allocate: { pool: main, layout: one }",
    "expect: { outcomes: { outOfMemory: 1 } }",
  );
  const { code, reports: [{ scenarios: [result] }] } = await run([starved], []);
  assert.deepEqual([code, result.status], [0, "skipped"]);
});

Deno.test("--memory-limit stops a growing pool", async () => {
  const { reports: [{ scenarios }] } = await run([fill(60_000), CHECKERBOARD], [
    "--memory-limit",
    "350M",
  ]);
  assert.deepEqual(scenarios.map(({ status }) => status), ["memory-limit", "completed"]);
});

Deno.test("a worker's crash is named, and its memory is seen while it is stuck", async () => {
  const ask = async (job) => {
    const entry = new URL("./faulty_worker.ts", import.meta.url);
    await using worker = new WorkerProcess(entry, { wrapper: [], env: {} });
    return (await worker.ask(job, 0, { timeoutMs: 60_000, memoryBytes: 2 ** 29 })).failure;
  };
  assertMentions(endingText((await ask("crash")).status), "0xc0000005", "access violation");
  assert.equal((await ask("growAndHang")).cause, "memory-limit");
});

Deno.test("--icd does not measure another driver", async () => {
  const ICD = { library_path: ".\\other.dll", api_version: "1.3.0" };
  const folder = scratch({ "icd.json": JSON.stringify({ file_format_version: "1.0.0", ICD }) });
  const result = await run([CHECKERBOARD], ["--icd", join(folder, "icd.json")]);
  assert.deepEqual([result.code, exists(result.folder)], [3, false]);
  assertMentions(result.err, "--icd", "llvmpipe", "Wine");
});

Deno.test("commands accept accents, spaces, drives, wildcards, CRLF and UTF-16", async () => {
  const crlf = (text) => text.replaceAll("\n", "\r\n");
  const cwd = scratch({
    "mes scènes/a.yaml": crlf(builtIn("08-checkerboard")),
    "mes scènes/b.YAML": utf16(`\ufeff${crlf(fill(17))}`),
    "tëmp 日本/.keep": "",
  });
  const inFolder = async (wanted, ...args) => {
    const { code, out, err } = await poolscope(args, { cwd, env: { TMP: join(cwd, "tëmp 日本") } });
    assert.equal(code, wanted, err);
    return out + err;
  };
  assert.match(await inFolder(1, "check", "mes scènes\\*.yaml"), /checkerboard[^]*17/);
  assert.match(await inFolder(2, "check", "*.yml"), /match.*\*\.yml/);
  assert.match(await inFolder(0, "size", join(cwd, "mes scènes\\b.YAML")), /maxSets\D+17/);
  assert.match(
    await inFolder(0, "run", "mes scènes/", "--with-reference", "--out", "résultats\\1\\"),
    /radv [\d.]+ \(/,
  );
  await inFolder(0, "run", "mes scènes", "--out", join(cwd, "résultats/2"));
  await inFolder(0, "compare", "résultats\\*\\*.json", "--fail-on-change", "--out", "both");
  assert.ok(exists(join(cwd, "both/junit.xml")));
  const report = JSON.stringify(reportsIn(join(cwd, "résultats/2")));
  assert.doesNotMatch(report, /scènes|[A-Z]:\\/);

  await inFolder(0, "export", "mes scènes\\a.yaml", "--out", "a b.c");
  assert.match(Deno.readTextFileSync(join(cwd, "a b.c")), /#ifdef _WIN32/);
  assert.match(await inFolder(2, "export", "mes scènes\\a.yaml", "--out", "aux.c"), /aux.*device/);
  assert.match(
    await inFolder(2, "run", "mes scènes", "--out", "at 12:30"),
    /at 12:30.*Windows/,
  );
  assert.match(await inFolder(0, "hunt", "--cases", "20", "--out", "chassé"), /\d+ scenarios/);
  assert.deepEqual(list(join(cwd, "tëmp 日本")), [".keep"]);
});

Deno.test("Ctrl-C saves what finished, and leaves nothing behind", async () => {
  const [folder, TMP] = [scratch({ "a.yaml": CHECKERBOARD, "b.yaml": ENDLESS }), scratch()];
  const out = join(folder, "out");
  assert.equal(await pressCtrlC("ENDLESS", ["run", folder, "--out", out], { TMP }), 130);
  const [{ run, scenarios }] = reportsIn(out);
  assert.deepEqual([run.interrupted, scenarios.length, list(TMP)], [true, 1, []]);
});

async function denoProcesses() {
  const { out } = await windows("tasklist", "/FO", "CSV");
  // Wine writes this list as UTF-16.
  return Array.from(
    out.replaceAll("\0", "").matchAll(/"deno\.exe","(\d+)"/gm),
    ([, pid]) => Number(pid),
  );
}

Deno.test("a worker does not outlive a parent that is killed", async () => {
  const before = await denoProcesses();
  const [folder, TMP] = [scratch({ "a.yaml": ENDLESS }), scratch()];
  const child = start(["run", folder, "--out", join(folder, "out")], { env: { TMP } });
  await untilEndless(TMP);
  const workers = (await denoProcesses()).filter((pid) => ![...before, child.pid].includes(pid));
  assert.ok(workers.length > 0 && workers.every((pid) => workingSet(pid) > 0));
  child.kill("SIGKILL");
  await child.status;
  for (let tries = 0; (await denoProcesses()).some((pid) => workers.includes(pid)); tries++) {
    assert.ok(tries < 100, "the worker is still there");
  }
  await finish(child);
});

const LAYER = scratch({ "VkLayer_gfxreconstruct.json": '"VK_LAYER_LUNARG_gfxreconstruct"' });
const game = (ending) => [Deno.execPath(), "run", "-A", here("game.ts"), ending];

Deno.test("record finds the layer in the registry, or says how to get it", async () => {
  const key = "HKCU\\SOFTWARE\\Khronos\\Vulkan\\ExplicitLayers";
  const value = join(LAYER, "VkLayer_gfxreconstruct.json");
  const registered = async (data) => {
    await windows("reg", "add", key, "/v", value, "/t", "REG_DWORD", "/d", data, "/f");
    try {
      return await poolscope(["record", "--", ...game("exit")]);
    } finally {
      await windows("reg", "delete", key, "/v", value, "/f");
    }
  };
  const [off, on] = [await registered("1"), await registered("0")];
  assert.deepEqual([off.code, on.code], [3, 1], on.err);
  assert.match(off.err, /Vulkan SDK.*VK_ADD_LAYER_PATH/);
});

Deno.test("record follows a crash, a launcher that exits, and a game that ignores Ctrl-C", async () => {
  const env = { VK_ADD_LAYER_PATH: `${scratch()};${LAYER}` };
  const crashed = await poolscope(["record", "--json", "--", ...game("crash")], { env });
  assertMentions(crashed.err, "0xc0000005", "access violation");
  assert.equal(JSON.parse(crashed.out).scenarios[0].partial, "cut-off");

  const [program, ...args] = game("late");
  const options = JSON.stringify({ args, detached: true, stdout: "piped", stderr: "null" });
  const launcher = `const child = new Deno.Command(${JSON.stringify(program)}, ${options}).spawn();
    await child.stdout.getReader().read();
    Deno.exit(0);`;
  const launched = await poolscope(["record", "--", program, "eval", launcher], { env });
  assert.equal(launched.code, 1, launched.err);

  const folder = scratch();
  const out = ["--out", join(folder, "jeu é.gfxr")];
  assert.equal(
    await pressCtrlC("playing", ["record", ...out, "--", ...game("ignores-ctrl-c")], env),
    1,
  );
  assert.deepEqual(list(folder), ["jeu é.gfxr"]);
});

Deno.test("stress injects failures through the layer that MinGW builds", async () => {
  const script = join(scratch({ "cc.ts": Deno.readTextFileSync(here("copy_layer.ts")) }), "cc.ts");
  const env = {
    CC: `${Deno.execPath()} run -A --no-config ${script}`,
    POOLSCOPE_CACHE: join(scratch(), "é"),
    TMP: scratch(),
  };
  const stress = async (...args) => {
    const { code, out, err } = await poolscope([
      "stress",
      "--json",
      "--",
      "E:\\stand_in_loader.exe",
      ...args,
    ], { env });
    assert.ok(out, err);
    assert.deepEqual(list(env.TMP), []);
    return { code, ...JSON.parse(out).scenarios[0] };
  };
  const recovering = await stress("recovers");
  assert.deepEqual([recovering.code, recovering.name, recovering.refusals], [
    0,
    "stand_in_loader.exe",
    {
      total: 99,
      recovered: 99,
    },
  ]);
  const { code, program, findings: [{ id, stack }] } = await stress();
  assert.deepEqual([code, program.exitCode, id, stack[0].module], [
    1,
    9,
    "unserved",
    "stand_in_loader.exe",
  ]);
});
