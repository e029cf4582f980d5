// Compiles poolscope's Vulkan layer, and caches it for each version of its source and each
// compiler.

import { basename, delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import {
  chosenCompiler,
  type CLibrary,
  compileLibrary,
  versionOf,
} from "../../base/system/c_compiler.ts";
import { cacheFolder } from "../../base/system/cache.ts";
import { exists, TemporaryFolder } from "../../base/system/files.ts";
import { causeOf, DriverError } from "../../base/text/errors.ts";
import { bytes } from "../../base/text/words.ts";
import type { ExplicitLayer } from "../program/loader/layer_environment.ts";
import { EXPLICIT_LAYERS, IMPLICIT_LAYERS } from "../program/loader/search_paths.ts";
import { bitsOf } from "../program/loader/word_size.ts";
import { MAILBOX_BYTES } from "./protocol.ts";

export const LAYER_SOURCE = fileURLToPath(new URL("./c", import.meta.url));

const NAME = "VK_LAYER_POOLSCOPE_pools";
const MANIFEST = "VkLayer_poolscope.json";
const LIBRARY = { windows: "VkLayer_poolscope.dll", darwin: "libVkLayer_poolscope.dylib" }[
  Deno.build.os as string
] ?? "libVkLayer_poolscope.so";

/**
 * The layer has both an explicit and an implicit manifest, because a launcher that sets
 * VK_LAYER_PATH hides the first, and one that sets XDG_DATA_DIRS hides the second. The loader loads
 * only one layer of each name, and puts implicit layers above the validation layer.
 */
const MANIFESTS = [EXPLICIT_LAYERS, IMPLICIT_LAYERS].map((folder) => join(folder, MANIFEST));
const FILES = [join(EXPLICIT_LAYERS, LIBRARY), ...MANIFESTS];

const HOW_TO_REBUILD = 'Set CC to a compiler for that word size, such as "cc -m32" or "cc -m64".';

/** The linker options for each operating system. */
export const LINKING: Record<string, string[]> = {
  // The loader unloads a layer with its last instance, which nodelete prevents. On other systems
  // the layer pins itself in memory.
  linux: ["-fPIC", "-pthread", "-Wl,-z,nodelete"],
  // Without -static, MinGW's thread-local variables need its runtime DLLs, which the program cannot
  // find. Without --kill-at, a 32-bit build exports its entry point with "@4" after the name.
  windows: ["-static", "-Wl,--kill-at"],
};

const LAYER: CLibrary = {
  title: "poolscope's Vulkan layer",
  source: join(LAYER_SOURCE, "layer.c"),
  options: LINKING[Deno.build.os] ?? [],
};

/** Returns poolscope's layer, compiling it first if it is not in the cache. */
export function builtLayer(): ExplicitLayer {
  const root = join(cacheFolder("layer"), versionOf(LAYER, chosenCompiler()));
  if (root.includes(delimiter)) {
    throw new DriverError(
      `the Vulkan loader cannot find a layer in ${root}, because it splits paths at "${delimiter}"; ` +
        "set POOLSCOPE_CACHE to a folder without one",
    );
  }
  checkFileSizeLimit();
  const folder = join(root, EXPLICIT_LAYERS);
  // A 32-bit build is never reused, because it may come from a misconfigured compiler that has
  // since been fixed.
  if (!FILES.every((file) => exists(join(root, file))) || bitsOf(join(folder, LIBRARY)) === 32) {
    try {
      build(root);
    } catch (error) {
      if (error instanceof DriverError) throw error;
      throw new DriverError(
        `cannot build the layer in ${root}: ${
          causeOf(error)
        }; set POOLSCOPE_CACHE to another folder`,
        { cause: error },
      );
    }
  }
  return { name: NAME, paths: [folder], howToRebuild: HOW_TO_REBUILD };
}

/**
 * The system kills a compiler or a program that exceeds the file size limit. The mailbox is the
 * largest file that either writes.
 */
function checkFileSizeLimit(): void {
  const limits = exists("/proc/self/limits") ? Deno.readTextFileSync("/proc/self/limits") : "";
  const limit = Number(/^Max file size +(\d+)/m.exec(limits)?.[1] ?? Infinity);
  if (limit >= MAILBOX_BYTES) return;
  throw new DriverError(
    `poolscope's Vulkan layer needs files of ${
      bytes(MAILBOX_BYTES)
    }, and "ulimit -f" allows only ` +
      `${bytes(limit)}. Raise that limit.`,
  );
}

/**
 * Compiles the layer and writes its manifests. Each file is renamed into position once complete, so
 * concurrent builds are safe.
 */
function build(root: string): void {
  for (const file of FILES) Deno.mkdirSync(dirname(join(root, file)), { recursive: true });
  using scratch = new TemporaryFolder(root);
  compileLibrary(LAYER, join(scratch.path, LIBRARY));
  const layer = {
    name: NAME,
    type: "GLOBAL",
    library_path: join("..", "..", EXPLICIT_LAYERS, LIBRARY),
    api_version: "1.4.0",
    implementation_version: "1",
    description: "Passes descriptor pool calls to poolscope",
    // The loader requires this key in an implicit layer's manifest.
    disable_environment: { POOLSCOPE_NO_IMPLICIT_LAYER: "1" },
  };
  const manifest = JSON.stringify({ file_format_version: "1.1.2", layer }, null, 2);
  for (const file of FILES) {
    const built = join(scratch.path, basename(file));
    if (MANIFESTS.includes(file)) Deno.writeTextFileSync(built, manifest);
    try {
      Deno.renameSync(built, join(root, file));
    } catch (error) {
      // Windows cannot replace a library that a concurrent run has already loaded.
      if (!exists(join(root, file))) throw error;
    }
  }
}
