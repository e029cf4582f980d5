// `deno task test [FILE…]`: installs what is needed, then checks format, lint and types, and tests.

import { installBundles, installPrograms } from "./setup.ts";

const SOURCE = ["main.ts", "src", "tools", "bench"];
const NOT_TESTS = "--ignore=**/*_test.ts";

async function deno(...args: string[]): Promise<boolean> {
  console.log(`deno ${args.slice(0, 3).join(" ")}`);
  return (await new Deno.Command(Deno.execPath(), { args }).spawn().status).success;
}

function* sourceFiles(path: string): Generator<string> {
  if (!Deno.statSync(path).isDirectory) {
    if (path.endsWith(".ts") && !path.endsWith("_test.ts")) yield path;
    return;
  }
  for (const { name } of Deno.readDirSync(path)) yield* sourceFiles(`${path}/${name}`);
}

await installPrograms();
await installBundles();

const checks = [
  await deno("install", "--frozen", "--quiet"),
  await deno("fmt", "--check", "--quiet"),
  await deno("lint", "--quiet"),
  await deno(
    "lint",
    "--quiet",
    "--rules-include=explicit-function-return-type",
    NOT_TESTS,
    ...SOURCE,
  ),
  await deno("check", "--quiet", "--frozen", ...SOURCE.flatMap((path) => [...sourceFiles(path)])),
];

// Many tests wait for a child process or a time limit, so one more job keeps every core busy.
if (!Deno.env.has("DENO_JOBS")) Deno.env.set("DENO_JOBS", `${navigator.hardwareConcurrency + 1}`);

const results = Deno.makeTempFileSync({ suffix: ".xml" });
const tested = await deno(
  "test",
  "--allow-all",
  "--no-check",
  "--parallel",
  `--junit-path=${results}`,
  ...Deno.args,
);
const xml = Deno.readTextFileSync(results);
Deno.removeSync(results);

const count = (pattern: RegExp): number => xml.match(pattern)?.length ?? 0;
const skipped = count(/<skipped\b/g);
const failedTests = count(/<(failure|error)\b/g);
const passed = count(/<testcase\b/g) - failedTests - skipped;
// A failed check counts as a failure, and so does a test run that broke without naming a test.
const failed = checks.filter((ok) => !ok).length + (tested ? 0 : Math.max(1, failedTests));
console.log(`${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ""}`);
Deno.exit(failed > 0 ? 1 : 0);
