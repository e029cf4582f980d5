// Shortens function names and removes runtime frames, so that a stack is easy to read.

import type { Frame } from "../../model/format/parts.ts";

/** The system and C or C++ runtime libraries that start a program or a thread. */
const RUNTIME =
  /^(libc[.-]|lib(std)?c\+\+|libpthread[.-]|ld-linux|libsystem_|libdyld|dyld$|kernel32\.|ntdll\.)/i;

/** The sources of the C++ and Rust standard libraries, whose templates are compiled into the program. */
const STANDARD_LIBRARY = /[\\/]include[\\/]([\w-]+[\\/])?c\+\+[\\/]|^\/rustc\/[\da-f]+\/library\//;

const MAX_NAME_LENGTH = 200;

/** The function's name without its parameters, its clone suffixes or Rust's hash. */
export function shortName(name: string): string {
  let short = name.replace(
    /( \[clone [^\]]*\])+$|(\.(constprop|isra|part|cold|llvm)(\.\d+)?)+$|( \(\.[\w.]+\))$/,
    "",
  )
    .replace(/::h[\da-f]{16}$/, "").replace(/\)( const| volatile| &&?)+$/, ")");
  for (let at = short.length - 1, depth = 0; short.endsWith(")") && at > 0; at--) {
    depth += short[at] === ")" ? 1 : short[at] === "(" ? -1 : 0;
    if (depth > 0) continue;
    if (!short.slice(0, at).endsWith("operator")) short = short.slice(0, at);
    break;
  }
  // Clang names a lambda's type after the path of its file.
  return short.replace(/ at [^()]*[\\/]/g, " at ").slice(0, MAX_NAME_LENGTH);
}

/**
 * Removes the standard library's frames, and the frames that call `main` or a thread's entry
 * function.
 */
export function withoutRuntime(all: Frame[]): Frame[] {
  const frames = all.filter(({ path = "" }, index) => index === 0 || !STANDARD_LIBRARY.test(path));
  const main = frames.findIndex((frame) => /^(\w+::)?main$/.test(frame.function ?? ""));
  if (main >= 0) return frames.slice(0, main + 1);
  const isRuntime = ({ module = "" }: Frame): boolean => RUNTIME.test(module);
  // The executable's own entry point, such as `_start`, is outside the C library's frames.
  let end = frames.length > 2 && isRuntime(frames.at(-2)!) ? frames.length - 1 : frames.length;
  while (end > 1 && isRuntime(frames[end - 1]!)) end--;
  return frames.slice(0, end);
}
