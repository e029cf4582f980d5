// Compiling the layer, once for each version of its source and each compiler.

import { createHash } from "node:crypto";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { ExplicitLayer } from "../program/loader/layer_environment.ts";
import { EXPLICIT_LAYERS } from "../program/loader/search_paths.ts";
import { cacheFolder } from "../system/cache.ts";
import { exists, TemporaryFolder } from "../system/files.ts";
import { causeOf, DriverError } from "../text/errors.ts";

export const LAYER_SOURCE = fileURLToPath(new URL("./c", import.meta.url));

const NAME = "VK_LAYER_POOLSCOPE_pools";
const MANIFEST = "VkLayer_poolscope.json";
const LIBRARY = { windows: "VkLayer_poolscope.dll", darwin: "libVkLayer_poolscope.dylib" }[
  Deno.build.os as string
] ?? "libVkLayer_poolscope.so";

const COMPILERS = ["cc", "gcc", "clang", "cl"];

class CompilerFailed extends DriverError {
  constructor(command: string, private readonly printed: string) {
    super(`${command} could not compile poolscope's Vulkan layer. Set CC to another C compiler.`);
  }

  override get lines(): readonly string[] {
    return [this.message, ...this.printed.trim().split(/\r?\n/).filter(Boolean).slice(0, 20)];
  }
}

export function builtLayer(): ExplicitLayer {
  const chosen = Deno.env.get("CC")?.trim() || undefined;
  const root = join(cacheFolder("layer"), versionOf(chosen));
  const folder = join(root, ...EXPLICIT_LAYERS.split("/"));
  if (![LIBRARY, MANIFEST].every((name) => exists(join(folder, name)))) {
    try {
      Deno.mkdirSync(folder, { recursive: true });
      build(chosen, root, folder);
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
  return { name: NAME, paths: [folder] };
}

function versionOf(compiler = ""): string {
  const hash = createHash("sha256").update(`${Deno.build.target} ${compiler}`);
  for (const name of Array.from(Deno.readDirSync(LAYER_SOURCE), ({ name }) => name).sort()) {
    hash.update(Deno.readFileSync(join(LAYER_SOURCE, name)));
  }
  return hash.digest("hex").slice(0, 16);
}

/** Each file is renamed into place when it is whole, so two first runs at once do no harm. */
function build(chosen: string | undefined, root: string, folder: string): void {
  using scratch = new TemporaryFolder(root);
  // CC may be a path with spaces, or a command with options.
  const commands = chosen
    ? [exists(chosen) ? [chosen] : chosen.split(/\s+/)]
    : COMPILERS.map((name) => [name]);
  compileWithFirst(commands, scratch.path);
  const layer = {
    name: NAME,
    type: "GLOBAL",
    library_path: Deno.build.os === "windows" ? `.\\${LIBRARY}` : `./${LIBRARY}`,
    api_version: "1.4.0",
    implementation_version: "1",
    description: "Passes descriptor pool calls to poolscope",
  };
  Deno.writeTextFileSync(
    join(scratch.path, MANIFEST),
    JSON.stringify({ file_format_version: "1.1.2", layer }, null, 2),
  );
  for (const name of [LIBRARY, MANIFEST]) {
    try {
      Deno.renameSync(join(scratch.path, name), join(folder, name));
    } catch (error) {
      // Windows does not replace a library that the other run has already loaded.
      if (!exists(join(folder, name))) throw error;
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
      const printed = [stderr, stdout].map((bytes) => new TextDecoder().decode(bytes)).join("");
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
  // The loader unloads a layer with its last instance. Elsewhere the layer keeps itself loaded.
  const linking = Deno.build.os === "linux" ? ["-fPIC", "-pthread", "-Wl,-z,nodelete"] : [];
  return ["-O2", "-shared", ...linking, source, "-o", output];
}

function howToGetOne(): string {
  if (Deno.build.os === "darwin") return 'Run "xcode-select --install".';
  return Deno.build.os === "windows"
    ? "Install MinGW-w64, or Visual Studio's C++ tools and use its x64 Native Tools prompt."
    : 'Install one, as with "sudo apt install gcc" or "sudo dnf install gcc".';
}
