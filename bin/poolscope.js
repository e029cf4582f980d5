#!/usr/bin/env node
// The command that npm installs: it starts main.ts with the Deno that came as a dependency.

import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import { constants } from "node:os";
import process from "node:process";
import { fileURLToPath } from "node:url";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Straight from the platform's package, because Deno's install script may not have run. */
function denoBinary() {
  const { platform, arch } = process;
  const target = `${platform}-${arch}${platform === "linux" ? "-glibc" : ""}`;
  try {
    const fromDeno = createRequire(createRequire(import.meta.url).resolve("deno/package.json"));
    return fromDeno.resolve(`@deno/${target}/deno${platform === "win32" ? ".exe" : ""}`);
  } catch {
    return "deno";
  }
}

// Without the last two options, Deno refuses TypeScript that is under node_modules.
const options = [
  "--allow-all",
  "--quiet",
  "--node-modules-dir=none",
  "--config",
  here("../deno.json"),
];
const child = spawn(
  denoBinary(),
  ["run", ...options, here("../main.ts"), ...process.argv.slice(2)],
  {
    stdio: "inherit",
    env: { ...process.env, DENO_NO_UPDATE_CHECK: "1" },
  },
);

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"]) {
  // On Windows the console has already told the child, and kill() would end it at once.
  process.on(signal, () => process.platform === "win32" || child.kill(signal));
}
child.on("error", (error) => {
  console.error(
    `cannot start Deno (${error.code}); install poolscope again, with optional dependencies`,
  );
  process.exit(3);
});
child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
