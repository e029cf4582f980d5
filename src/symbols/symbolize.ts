import { basename } from "node:path";
import type { Frame, Stack } from "../format/parts.ts";
import { shortName, withoutRuntime } from "./frames.ts";
import { readModuleFile } from "./module_file.ts";
import { fromWorkingFolder, privatePath } from "./private_paths.ts";
import { lookUp, type SourcePlace } from "./symbolizer.ts";

/** Their frames are left out or of no interest, and their debug information may be large. */
const SYSTEM_LIBRARY = /^(libc[.-]|libpthread[.-]|ld-linux)/;

/**
 * Gives the frames their functions and lines, in place, with one run of the symbolizer for each
 * module. Gives what to tell a user whose frames still have no lines.
 */
export async function symbolize(stacks: readonly Stack[]): Promise<string> {
  const modules = Map.groupBy(stacks.flat(), ({ module }) => module);
  const expanded = new Map<Frame, Frame[]>();
  let lacksSymbolizer = false;
  for (const [path, frames] of modules) {
    if (path === undefined) continue;
    const module = basename(path);
    const file = SYSTEM_LIBRARY.test(module) ? undefined : readModuleFile(path);
    const offsetOf = ({ offset }: Frame): number => offset! + (file?.linkedAt ?? 0);
    // A return address may already belong to the next line.
    const places = file && await lookUp(path, [...new Set(frames.map((one) => offsetOf(one) - 1))]);
    lacksSymbolizer ||= file !== undefined && places === undefined;
    for (const frame of frames) {
      const offset = offsetOf(frame);
      const found = (places?.get(offset - 1) ?? []).filter(({ line }) => line || file!.hasSymbols);
      const known = found.length > 0 ? found.map(described) : [{}];
      expanded.set(frame, known.map((place) => ({ ...place, module, offset })));
    }
  }
  for (const stack of stacks) {
    stack.splice(
      0,
      Infinity,
      ...withoutRuntime(stack.flatMap((frame) => expanded.get(frame) ?? frame)),
    );
  }
  return lacksSymbolizer
    ? "For functions and source lines, install llvm-symbolizer or addr2line (from LLVM or binutils)."
    : "For source lines, build the program with debug information (-g), and do not strip it.";
}

function described({ function: name, path, line }: SourcePlace): Frame {
  return {
    function: name && shortName(name),
    file: path && privatePath(path),
    line,
    path: path && (fromWorkingFolder(path) ?? path),
  };
}
