// What `watch` observes of a running program, and which processes it ends.

import { join } from "node:path";
import { ALLOW } from "../src/stress/policies/policy.ts";
import { watch } from "../src/stress/watch.ts";
import { builtLayer } from "../src/trace/layer/build.ts";
import { assert } from "./support/assert.ts";
import { growingLaunch, launchOf } from "./support/lab.ts";
import { buildOracle } from "./support/programs.ts";
import { scratch } from "./support/scratch.ts";

const user = await buildOracle("layer_user");
const lavapipe = await launchOf("lavapipe-22");
const allows = (more) => () => ({ decide: () => ALLOW, follow() {}, ...more });

function commandOf(name, { wrapper, env } = lavapipe) {
  // A launch's own layer variables would replace those that load poolscope's layer.
  const variables = Object.entries(env).filter(([key]) => !key.includes("LAYER"));
  return ["env", ...variables.map((pair) => pair.join("=")), ...wrapper, user, name];
}

async function watched(argv, options) {
  const outputFile = join(scratch(), "output");
  const { signal } = new AbortController();
  const result = await watch(argv, { layer: builtLayer(), signal, outputFile, ...options });
  return { ...result, ...result.processes[0], output: Deno.readTextFileSync(outputFile) };
}

function isRunning(pid) {
  try {
    return !/\) Z /.test(Deno.readTextFileSync(`/proc/${pid}/stat`));
  } catch {
    return false;
  }
}

Deno.test("dispatches count each time they are submitted, and a program without frames is noticed", async () => {
  let notices = 0;
  const { process, end, reachedLastFrame } = await watched(commandOf("threads"), {
    frames: 1,
    onNoFrames: () => notices++,
  });
  assert.deepEqual([end.exitCode, process.work.draws, notices, reachedLastFrame], [
    0,
    4 * 10 * 34,
    1,
    false,
  ]);
});

Deno.test("exactly the requested frames are observed, though the program ignores SIGTERM", async () => {
  const { process, end, reachedLastFrame } = await watched(commandOf("endless-frames"), {
    frames: 25,
  });
  assert.deepEqual([process.work, end.ending, reachedLastFrame], [
    { draws: 75, writes: 25 },
    "stopped",
    true,
  ]);
});

Deno.test("a strict driver fails nothing in enlarged pools, and the history has the declared ones", async () => {
  const argv = commandOf("overcommits", await growingLaunch({ memory: "real", slack: 1 }));
  const observe = async (enlargesPools) => {
    const { process: { gaps, tracker } } = await watched(argv, {
      newPolicy: allows(),
      enlargesPools,
    });
    return [
      gaps.driverFailures > 0,
      gaps.poolsNotEnlarged,
      tracker.pools.all.map(({ maxSets }) => maxSets),
    ];
  };
  assert.deepEqual([await observe(false), await observe(true)], [[true, 0, [4, 4]], [false, 0, [
    4,
    4,
  ]]]);
});

Deno.test("a pool that is too large for the driver when enlarged is created as declared", async () => {
  const argv = commandOf("overcommits", await growingLaunch({ memory: "real", largestPool: 4 }));
  const { process: { gaps }, end } = await watched(argv, {
    newPolicy: allows(),
    enlargesPools: true,
  });
  assert.deepEqual([end.exitCode, gaps.poolsNotEnlarged, gaps.driverFailures], [0, 2, 96]);
});

Deno.test("an injected failure leaves a pool's output as it was, and its use is an invalid call", async () => {
  let creations = 0;
  const { process } = await watched(commandOf("ignores-failed-creation"), {
    newPolicy: allows({ decidePool: () => ++creations === 2 ? -1 : 0 }),
    queriesPools: true,
  });
  const [call, ...others] = process.tracker.notes.invalidCalls.values();
  assert.deepEqual([
    call.vuid.includes("vkResetDescriptorPool"),
    others,
    process.gaps.driverFailures,
  ], [true, [], 0]);
  assert.match(call.cause, /creation failed/);
});

Deno.test("an unattended run ends its own helpers, and no other process", async () => {
  const bystander = new Deno.Command("sleep", { args: ["60"] }).spawn();
  try {
    const script = `trap '' TERM; sleep 60 & echo $!; env -i sleep 60 & echo $!; "$@" >/dev/null`;
    const { output, wasStopped, processes } = await watched([
      "sh",
      "-c",
      script,
      "sh",
      ...commandOf("nothing"),
    ]);
    assert.deepEqual([output.match(/^\d+$/gm).map(isRunning), wasStopped, processes.length], [
      [false, false],
      false,
      1,
    ]);
    assert.ok(isRunning(bystander.pid));
  } finally {
    bystander.kill();
    await bystander.status;
  }
});

Deno.test("the time limit ends a stopped child that has none of the run's environment or output", async () => {
  const script = "trap '' TERM; env -i sleep 60 >/dev/null 2>&1 & echo $!; kill -STOP $!; wait";
  const { output, wasStopped } = await watched(["sh", "-c", script], { seconds: 0.5 });
  assert.deepEqual([output.match(/^\d+$/gm).map(isRunning), wasStopped], [[false], true]);
});
