// Compiles poolscope's Vulkan layer, and caches it for each version of its source and each
// compiler.

import { basename, delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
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

const COMPILERS = ["cc", "gcc", "clang", "cl"];

/** The linker options for each operating system. */
export const LINKING: Record<string, string[]> = {
  // The loader unloads a layer with its last instance, which nodelete prevents. On other systems
  // the layer pins itself in memory.
  linux: ["-fPIC", "-pthread", "-Wl,-z,nodelete"],
  // Without -static, MinGW's thread-local variables need its runtime DLLs, which the program cannot
  // find.
  windows: ["-static"],
};

class CompilerFailed extends DriverError {
  constructor(command: string, private readonly printed: string) {
    super(`${command} could not compile poolscope's Vulkan layer. Set CC to another C compiler.`);
  }

  override get lines(): readonly string[] {
    return [this.message, ...this.printed.trim().split(/\r?\n/).filter(Boolean).slice(0, 20)];
  }
}

/** Returns poolscope's layer, compiling it first if it is not in the cache. */
export function builtLayer(): ExplicitLayer {
  const chosen = Deno.env.get("CC")?.trim() || undefined;
  const root = join(cacheFolder("layer"), versionOf(chosen));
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
      build(chosen, root);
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
 * Hashes the layer's source and the compiler's name. Two simple hashes are enough, and loading
 * node:crypto would add 25 ms to each run.
 */
function versionOf(compiler = ""): string {
  const names = Array.from(Deno.readDirSync(LAYER_SOURCE), ({ name }) => name).sort();
  const sources = names.map((name) => Deno.readTextFileSync(join(LAYER_SOURCE, name)));
  const text = [Deno.build.target, compiler, ...sources].join("\0");
  return [0x0100_0193, 0x9e37_79b1].map((factor) => {
    let hash = 1;
    for (let i = 0; i < text.length; i++) {
      hash = Math.imul(hash ^ text.charCodeAt(i), factor);
      hash ^= hash >>> 15;
    }
    return (hash >>> 0).toString(16).padStart(8, "0");
  }).join("");
}

/**
 * Compiles the layer and writes its manifests. Each file is renamed into position once complete, so
 * concurrent builds are safe.
 */
function build(chosen: string | undefined, root: string): void {
  for (const file of FILES) Deno.mkdirSync(dirname(join(root, file)), { recursive: true });
  using scratch = new TemporaryFolder(root);
  // CC may be a path with spaces, or a command with options.
  const commands = chosen
    ? [exists(chosen) ? [chosen] : chosen.split(/\s+/)]
    : COMPILERS.map((name) => [name]);
  compileWithFirst(commands, scratch.path);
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

function compileWithFirst(commands: string[][], scratch: string): void {
  let failure: CompilerFailed | undefined;
  for (const [program, ...options] of commands) {
    try {
      const args = [...options, ...argumentsFor(program!, join(scratch, LIBRARY))];
      const { success, stdout, stderr } = new Deno.Command(program!, { args }).outputSync();
      if (success && exists(join(scratch, LIBRARY))) return;
      const printed = [stderr, stdout].map((data) => new TextDecoder().decode(data)).join("");
      failure ??= new CompilerFailed(program!, printed);
    } catch (error) {
      const isAbsent = [Deno.errors.NotFound, Deno.errors.PermissionDenied];
      if (!isAbsent.some((kind) => error instanceof kind)) throw error;
    }
  }
  throw failure ?? new DriverError(
    `poolscope's Vulkan layer needs a C compiler, and ${
      commands.length > 1
        ? `none of ${COMPILERS.join(", ")} was`
        : `CC names ${commands[0]![0]}, which was not`
    } found. ${howToGetOne()}`,
  );
}

function argumentsFor(compiler: string, output: string): string[] {
  const source = join(LAYER_SOURCE, "layer.c");
  if (/(^|[\\/-])cl(\.exe)?$/i.test(compiler)) {
    return ["/nologo", "/O2", "/LD", source, `/Fe${output}`, `/Fo${output}.obj`];
  }
  return ["-O2", "-shared", ...LINKING[Deno.build.os] ?? [], source, "-o", output];
}

function howToGetOne(): string {
  if (Deno.build.os === "darwin") return 'Run "xcode-select --install".';
  return Deno.build.os === "windows"
    ? "Install MinGW-w64, or Visual Studio's C++ tools and use its x64 Native Tools prompt."
    : 'Install one, as with "sudo apt install gcc" or "sudo dnf install gcc".';
}
