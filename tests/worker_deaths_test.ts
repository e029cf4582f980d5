import { assert } from "./support/assert.ts";
import { finding } from "./support/fake_device.ts";
import { faultyLaunch, runText } from "./support/lab.ts";
import { LINEAR, simple } from "./support/scenarios.ts";
import { scratch } from "./support/scratch.ts";

const ONE = "allocate: { pool: main, layout: one }";

/** Starts a shell script instead of the worker, so that no pool call is ever made. */
const script = (text) => ({ wrapper: ["/bin/sh", "-c", text], env: {} });

Deno.test("a crash outside any pool call is not blamed on the driver", async () => {
  const result = await runText(script("ulimit -c 0; kill -SEGV $$"), simple(LINEAR, ONE));
  assert.deepEqual([result.status, finding(result, "crash").fault], ["crashed", "unknown"]);
});

Deno.test("a stall outside any pool call is not reported as a hang", async () => {
  const result = await runText(script("exec sleep 60"), simple(LINEAR, ONE), { stallMs: 2000 });
  assert.deepEqual([result.status, result.findings], ["timed-out", []]);
});

Deno.test("a hang is a warning whose cause is unknown", async () => {
  const result = await runText(await faultyLaunch("hang"), simple(LINEAR, ONE), { stallMs: 4000 });
  const { fault, severity } = finding(result, "hang");
  assert.deepEqual([fault, severity], ["unknown", "warning"]);
});

Deno.test("an expect step that passed before a crash does not fail", async () => {
  const text = simple(LINEAR, ONE, "expect: { outcomes: { ok: 1 } }", ONE);
  const { status, expectations } = await runText(await faultyLaunch("crash", 2), text);
  assert.deepEqual([status, expectations.failed], ["crashed", []]);
});

Deno.test("a pass that dies in a shared worker is retried in a fresh worker", async () => {
  // The measured run makes the first call, so the pass makes the second unless it starts afresh.
  const result = await runText(await faultyLaunch("killed", 2), simple(LINEAR, ONE));
  assert.deepEqual([result.status, result.callbackPass], ["completed", "whole"]);
});

Deno.test("an expect on overruns is not met by a pass that died", async () => {
  const launch = await faultyLaunch("killed");
  const onlyFirst = 'mkdir "$0/once" 2>/dev/null || export FAULT=none; exec "$@"';
  const wrapper = ["sh", "-c", onlyFirst, scratch(), ...launch.wrapper];
  const text = simple(LINEAR, ONE, "expect: { findings: { overrun: 0 } }");
  const { status, expectations } = await runText({ ...launch, wrapper }, text);
  assert.deepEqual([status, expectations.failed.map(({ step }) => step)], ["completed", ["2"]]);
});
