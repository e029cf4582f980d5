// Installs what the tests and benchmarks need, on a fresh Debian machine too.

import { delimiter, resolve } from "node:path";
import { exists } from "../src/base/system/files.ts";
import { causeOf, DriverError } from "../src/base/text/errors.ts";
import { LAB_DRIVERS } from "../src/drivers/lab/catalog.ts";
import { install } from "../src/drivers/lab/install.ts";
import { CAPTURE_TOOLS, HEADERS } from "./bundles.ts";

export const MINGW = "x86_64-w64-mingw32-gcc";

/** Programs and headers that do not work from an unpacked folder, with the packages that provide them. */
const SYSTEM_PACKAGES: Record<string, string[]> = {
  cc: ["gcc", "libc6-dev"],
  "c++": ["g++"],
  chromium: ["chromium", "fonts-dejavu-core"],
  Xvfb: ["xvfb"],
  "/usr/include/xcb/xcb.h": ["libxcb1-dev"],
  git: ["git"],
  [MINGW]: ["gcc-mingw-w64-x86-64-win32"],
};

/** Returns the full path of a program on the PATH, or of an absolute path that exists. */
export function onPath(program: string): string | undefined {
  return (Deno.env.get("PATH") ?? "").split(delimiter).map((folder) => resolve(folder, program))
    .find(
      exists,
    );
}

/** Installs the system packages of whichever of these programs are missing. */
export async function installPrograms(
  programs: string[] = Object.keys(SYSTEM_PACKAGES).filter((name) => name !== MINGW),
): Promise<void> {
  const packages = programs.filter((program) => !onPath(program)).flatMap((program) =>
    SYSTEM_PACKAGES[program]!
  );
  if (packages.length === 0) return;
  console.error(`Installing ${packages.join(", ")}`);
  for (const args of [["update"], ["install", "-y", "--no-install-recommends", ...packages]]) {
    const [program, ...rest] = [...Deno.uid() === 0 ? [] : ["sudo"], "apt-get", "-qq", ...args];
    const env = { DEBIAN_FRONTEND: "noninteractive" };
    const { success } = await new Deno.Command(program!, { args: rest, env, stdout: "null" })
      .spawn().status;
    // `apt-get update` fails if any one source is unreachable, but the install may still work.
    if (!success && args[0] === "install") throw new Error(`cannot install ${packages.join(", ")}`);
  }
}

/** Unpacks the lab drivers and the test tools into the lab's cache. */
export async function installBundles(): Promise<void> {
  const progress = (line: string, isTransient: boolean): void =>
    void (isTransient || console.error(`lab: ${line}`));
  for (
    const bundle of new Set([...LAB_DRIVERS.map(({ bundle }) => bundle), HEADERS, CAPTURE_TOOLS])
  ) {
    try {
      await install(bundle, { progress });
    } catch (error) {
      // A backports index expires after a week, so apt may reject that of a stale mirror.
      if (!(error instanceof DriverError) || bundle.overlay !== "backports") throw error;
      console.error(
        `\nWARNING: ${bundle.name} could not be fetched, so its five drivers are SKIPPED.`,
      );
      console.error(`${causeOf(error)}\n`);
    }
  }
}
