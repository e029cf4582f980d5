import { join } from "node:path";
import { compileC } from "../../tools/c.ts";
import { assert } from "./assert.ts";
import { poolscope, start } from "./cli.ts";
import { launchOf } from "./lab.ts";
import { list, ROOT, scratch } from "./scratch.ts";

const built = new Map();

/** Builds a program of tests/cases/programs as its author would, optimised and with debug symbols. */
export function buildProgram(name, ...flags) {
  const source = join(ROOT, "tests/cases/programs", `${name}.c`);
  return built.getOrInsertComputed(
    `${name} ${flags}`,
    () => compileC(source, join(scratch(), name), "-std=gnu11", "-g", "-w", "-pthread", ...flags),
  );
}

/** Builds a program of tests/oracles. */
export function buildOracle(name, ...flags) {
  const source = join(ROOT, "tests/oracles", `${name}.c`);
  return compileC(source, join(scratch(), name), "-std=gnu11", "-g", "-w", "-pthread", ...flags);
}

export const findingIds = ({ findings }) => findings.map(({ id }) => id);

/** Returns the command prefix and the environment that make a lab driver act as the user's own GPU. */
export async function asOwnGpu(driver = "lavapipe-22", validate = false) {
  const { wrapper, env } = await launchOf(driver, validate);
  return { wrapper, env: { ...env, VK_LOADER_LAYERS_DISABLE: "~implicit~", TMPDIR: scratch() } };
}

/** Runs `stress` or `record` on a command line, and asserts that it leaves no temporary file behind. */
export async function underLayer(command, argv, { options = [], driver, env: more, cwd } = {}) {
  const { wrapper, env } = await asOwnGpu(driver);
  const line = typeof argv === "function" ? argv(wrapper) : [...wrapper, ...argv];
  const { code, out, err } = await poolscope([command, "--json", ...options, "--", ...line], {
    env: { ...env, ...more },
    ...cwd && { cwd },
  });
  assert.deepEqual(list(env.TMPDIR), []);
  const scenarios = out ? JSON.parse(out).scenarios : [];
  return { code, out, err, scenarios, ...scenarios[0] };
}

/** Starts a command on a program, and waits until the program prints "ready". */
export async function whenReady(argv, options = [], command = "stress") {
  const { wrapper, env } = await asOwnGpu();
  const child = start([command, "--json", ...options, "--", ...argv(wrapper)], {
    env,
    stdin: "piped",
  });
  const reader = child.stderr.getReader();
  for (let seen = ""; !seen.includes("ready");) {
    const { value, done } = await reader.read();
    assert.ok(!done, seen);
    seen += new TextDecoder().decode(value);
  }
  reader.releaseLock();
  return { child, temp: env.TMPDIR };
}

/** Returns the number of the only line in a test program that contains this text. */
export function lineOf(file, text) {
  const lines = Deno.readTextFileSync(join(ROOT, "tests/cases/programs", file)).split("\n");
  assert.equal(lines.filter((line) => line.includes(text)).length, 1, text);
  return lines.findIndex((line) => line.includes(text)) + 1;
}

export const noteIds = ({ notes }) => notes.map(({ id }) => id);

/** Returns the text of the note with this id, which the result or verdict must have. */
export function noteText({ notes }, id) {
  const note = notes.find((one) => one.id === id);
  assert.ok(note, `no note "${id}" among ${noteIds({ notes })}`);
  return note.text;
}
