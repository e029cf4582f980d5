import { basename } from "node:path";
import { series } from "../../base/text/words.ts";
import type { Frame } from "../../model/format/parts.ts";
import { shortName, withoutRuntime } from "./frames.ts";
import { readModuleFile, stampOf } from "./module_file.ts";
import { fromWorkingFolder, privatePath } from "./private_paths.ts";
import { lookUp, type SourceLocation } from "./symbolizer.ts";

/** Their frames are left out or of no interest, and their debug information may be large. */
const SYSTEM_LIBRARY = /^(libc[.-]|libpthread[.-]|ld-linux)/;

/** Linux adds this to the path of a module whose file was removed while it was loaded. */
const DELETED = / \(deleted\)$/;

/** `stamp` is what `stampOf` gave for the module while the program was running it. */
export type RawFrame = Frame & { stamp?: string };

/**
 * Gives the frames their functions and lines, in place, with one run of the symbolizer for each
 * module. Gives what to tell a user whose stacks lack lines or callers, which is empty if none does.
 */
export async function symbolize(stacks: readonly RawFrame[][]): Promise<string> {
  const expanded = new Map<Frame, Frame[]>();
  const changed = new Set<string>();
  let lacksSymbolizer = false;
  const groups = Map.groupBy(stacks.flat(), ({ module, stamp }) => `${module} ${stamp}`);
  for (const frames of groups.values()) {
    const { module: path, stamp } = frames[0]!;
    if (path === undefined) continue;
    const module = nameOf(path);
    const isSame = stamp !== "" && stamp === stampOf(path);
    if (!isSame) changed.add(module);
    const file = isSame && !SYSTEM_LIBRARY.test(module) ? readModuleFile(path) : undefined;
    const offsetOf = ({ offset }: Frame): number => offset! + (file?.linkedAt ?? 0);
    // A return address may already belong to the next line.
    const places = file && await lookUp(path, [...new Set(frames.map((one) => offsetOf(one) - 1))]);
    lacksSymbolizer ||= file !== undefined && places === undefined;
    for (const frame of frames) {
      const offset = offsetOf(frame);
      const found = (places?.get(offset - 1) ?? [])
        .filter(({ line }) => line || file!.isInSymbol(offset - 1));
      const known = found.length > 0 ? found.map(described) : [{}];
      expanded.set(frame, known.map((place) => ({ ...place, module, offset })));
    }
  }
  // A whole stack goes on at least into the code that started its thread.
  const cutShort = new Set<string>();
  let lacksLines = false;
  for (const stack of stacks) {
    if (stack.length === 1 && stack[0]!.module) cutShort.add(nameOf(stack[0]!.module));
    const frames = withoutRuntime(stack.flatMap((frame) => expanded.get(frame) ?? frame));
    stack.splice(0, Infinity, ...frames);
    lacksLines ||= frames[0]?.line === undefined && !changed.has(frames[0]?.module ?? "");
  }
  return [
    lacksLines &&
    (lacksSymbolizer
      ? "For functions and source lines, install llvm-symbolizer or addr2line (from LLVM or binutils)."
      : "For source lines, build the program with debug information (-g), and do not strip it."),
    changed.size > 0 &&
    `Frames in ${
      series([...changed])
    } are only offsets, as the file changed or went during the run.`,
    cutShort.size > 0 &&
    `Stacks end after one frame in ${
        series([...cutShort])
      }, where the code has no unwind tables. ` +
      "Build it with -fasynchronous-unwind-tables.",
  ].filter(Boolean).join(" ");
}

function nameOf(path: string): string {
  return basename(path).replace(DELETED, "");
}

function described({ function: name, path, line }: SourceLocation): Frame {
  return {
    function: name && shortName(name),
    file: path && privatePath(path),
    line,
    path: path && (fromWorkingFolder(path) ?? path),
  };
}
