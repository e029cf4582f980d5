// Builds the shim of the Intel drivers, because Debian has no drm-shim for them.

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type CLibrary, compileLibrary, versionOf } from "../../base/system/c_compiler.ts";
import { exists } from "../../base/system/files.ts";
import { DriverError } from "../../base/text/errors.ts";
import { type Bundle, I915_SHIM } from "./catalog.ts";
import { install, type InstallOptions } from "./install.ts";
import { linkerOf } from "./linker.ts";
import { type Installed, store, stored } from "./store.ts";
import { runTool, ToolFailed } from "./tools.ts";

const FOLDER = "i915-shim";

export const I915_LIBRARY: CLibrary = {
  title: "the lab's Intel shim",
  source: fileURLToPath(new URL("./i915/shim.c", import.meta.url)),
  options: ["-fPIC", "-pthread"],
};

/** The compiler is no part of the version, so a copied cache works on a machine without one. */
function isCurrent({ folder, versions }: Installed): boolean {
  return versions[I915_SHIM] === versionOf(I915_LIBRARY) && exists(join(folder, I915_SHIM));
}

export function hasI915Shim(): boolean {
  return stored(FOLDER, isCurrent) !== undefined;
}

/** Compiles the shim unless the cache has a build of this source, and returns its folder. */
export async function installI915Shim(bundle: Bundle, options: InstallOptions): Promise<string> {
  const build = async (folder: string): Promise<Installed["versions"]> => {
    const library = join(folder, I915_SHIM);
    // Compiling comes first, so that nothing is downloaded on a machine without a compiler.
    compileLibrary(I915_LIBRARY, library);
    await checkLoads(library, await install(bundle, options));
    return { [I915_SHIM]: versionOf(I915_LIBRARY) };
  };
  return (await store(FOLDER, build, { ...options, isCurrent })).folder;
}

/** The dynamic linker skips a preloaded library that it cannot load, which would hide the cause. */
async function checkLoads(library: string, bundle: Installed): Promise<void> {
  const [linker, ...args] = linkerOf(bundle.folder);
  try {
    await runTool(linker!, [...args, "--list", library], { name: "loading it" });
  } catch (error) {
    if (!(error instanceof ToolFailed)) throw error;
    throw new DriverError(
      `${I915_LIBRARY.title} was compiled, but ${error.message}. ` +
        "Set CC to a compiler for this machine's architecture and the GNU C library.",
      { cause: error },
    );
  }
}
