import { dirname, join } from "node:path";
import { labFolder } from "../../src/drivers/lab/platform.ts";
import { livePath } from "../../src/drivers/worker/process/channel.ts";
import { CallCounters } from "../../src/engine/calls/counters.ts";
import { assert } from "./assert.ts";
import { list, readJson, ROOT, scratch } from "./scratch.ts";

const info = new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync();

/** These variables let a command with a different HOME find Deno's cache and the lab. */
export const CACHES = {
  POOLSCOPE_CACHE: dirname(labFolder()),
  DENO_DIR: JSON.parse(new TextDecoder().decode(info.stdout)).denoDir,
};

/** Waits for a child process, and returns its status and its output as text. */
export async function finish(child) {
  const { code, signal, stdout, stderr } = await child.output();
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  return { code, signal, out, err };
}

/** Starts poolscope without waiting for it. */
export function start(args, { permissions = ["-A"], ...options } = {}) {
  return new Deno.Command(Deno.execPath(), {
    args: [
      "run",
      ...permissions,
      "--config",
      join(ROOT, "deno.json"),
      join(ROOT, "main.ts"),
      ...args,
    ],
    cwd: ROOT,
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    ...options,
  }).spawn();
}

/** Runs the command line as a user would. The test fails if a stack trace is printed. */
export async function poolscope(args, options = {}) {
  const result = await finish(start(args, options));
  assert.doesNotMatch(result.err, /^\s+at |internal error/m);
  return result;
}

/** Runs `poolscope run` on scenario texts. The result includes the reports that were written. */
export async function run(scenarios, args, options = {}) {
  const folder = scratch(Object.fromEntries(scenarios.map((text, i) => [`in/s${i}.yaml`, text])));
  const out = join(folder, "out");
  const result = await poolscope(["run", join(folder, "in"), "--out", out, ...args], options);
  return { ...result, folder: out, reports: result.code < 2 ? reportsIn(out) : [] };
}

export function reportsIn(folder) {
  return list(folder).filter((name) => name.endsWith(".json")).map((name) =>
    readJson(folder, name)
  );
}

/** Returns the first result of `check --json`, with the exit code. */
export async function checkJson(...args) {
  const { code, out, err } = await poolscope(["check", "--json", ...args]);
  assert.ok(code < 2, err);
  return { code, ...JSON.parse(out).scenarios[0] };
}

/** Waits until a worker under `temp` has made a million calls, which only ENDLESS does. */
export async function untilEndless(temp) {
  const calls = (name) => {
    try {
      return new CallCounters(
        new Float64Array(Deno.readFileSync(livePath(join(temp, name))).buffer),
      ).numbered;
    } catch {
      return 0;
    }
  };
  for (let tries = 0; !list(temp).some((name) => calls(name) > 1e6); tries++) {
    assert.ok(tries < 2400, "no worker reached the endless scenario");
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}
