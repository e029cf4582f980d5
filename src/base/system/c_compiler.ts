// Compiles the shared libraries that poolscope ships as C source.

import { dirname, join } from "node:path";
import { DriverError } from "../text/errors.ts";
import { exists } from "./files.ts";

const COMPILERS = ["cc", "gcc", "clang", "cl"];

export interface CLibrary {
  /** What error messages call the library. */
  title: string;
  /** The file to compile. Its folder holds the headers that it includes, and nothing else. */
  source: string;
  /** The options for any compiler but Microsoft's. */
  options: readonly string[];
}

class CompilerFailed extends DriverError {
  constructor(command: string, title: string, private readonly printed: string) {
    super(`${command} could not compile ${title}. Set CC to another C compiler.`);
  }

  override get lines(): readonly string[] {
    return [this.message, ...this.printed.trim().split(/\r?\n/).filter(Boolean).slice(0, 20)];
  }
}

/** The compiler that the user has chosen, if any. */
export function chosenCompiler(): string | undefined {
  return Deno.env.get("CC")?.trim() || undefined;
}

/**
 * Hashes a library's source, the target and the compiler's name. Two simple hashes are enough, and
 * loading node:crypto would add 25 ms to each run.
 */
export function versionOf({ source }: CLibrary, compiler = ""): string {
  const folder = dirname(source);
  const names = Array.from(Deno.readDirSync(folder), ({ name }) => name).sort();
  const sources = names.map((name) => Deno.readTextFileSync(join(folder, name)));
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

/** Compiles a library with the chosen compiler, or else with the first usual one that succeeds. */
export function compileLibrary(library: CLibrary, output: string): void {
  const chosen = chosenCompiler();
  // CC may be a path with spaces, or a command with options.
  const commands = chosen
    ? [exists(chosen) ? [chosen] : chosen.split(/\s+/)]
    : COMPILERS.map((name) => [name]);
  let failure: CompilerFailed | undefined;
  for (const [program, ...options] of commands) {
    try {
      const args = [...options, ...argumentsFor(program!, library, output)];
      const { success, stdout, stderr } = new Deno.Command(program!, { args }).outputSync();
      if (success && exists(output)) return;
      const printed = [stderr, stdout].map((data) => new TextDecoder().decode(data)).join("");
      failure ??= new CompilerFailed(program!, library.title, printed);
    } catch (error) {
      const isAbsent = [Deno.errors.NotFound, Deno.errors.PermissionDenied];
      if (!isAbsent.some((kind) => error instanceof kind)) throw error;
    }
  }
  throw failure ?? new DriverError(
    `${library.title} needs a C compiler, and ${
      chosen ? `CC names ${commands[0]![0]}, which was not` : `none of ${COMPILERS.join(", ")} was`
    } found. ${howToGetOne()}`,
  );
}

function argumentsFor(compiler: string, { source, options }: CLibrary, output: string): string[] {
  if (/(^|[\\/-])cl(\.exe)?$/i.test(compiler)) {
    return ["/nologo", "/O2", "/LD", source, `/Fe${output}`, `/Fo${output}.obj`];
  }
  return ["-O2", "-shared", ...options, source, "-o", output];
}

function howToGetOne(): string {
  if (Deno.build.os === "darwin") return 'Run "xcode-select --install".';
  return Deno.build.os === "windows"
    ? "Install MinGW-w64, or Visual Studio's C++ tools and use its x64 Native Tools prompt."
    : 'Install one, as with "sudo apt install gcc" or "sudo dnf install gcc".';
}
