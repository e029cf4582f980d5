import { basename } from "node:path";
import { series } from "../../base/text/words.ts";
import type { Frame } from "../../model/format/parts.ts";
import { shortName, withoutRuntime } from "./frames.ts";
import { readModuleFile, stampOf } from "./module_file.ts";
import { fromWorkingFolder, privatePath } from "./private_paths.ts";
import { lookUp, type SourceLocation } from "./symbolizer.ts";

/**
 * These libraries are not symbolized: their frames are of no interest, and their debug information
 * may be large.
 */
const SYSTEM_LIBRARY = /^(libc[.-]|libpthread[.-]|ld-linux)/;

/** Linux adds this to the path of a module whose file was removed while it was loaded. */
const DELETED = / \(deleted\)$/;

/**
 * A frame before symbolization. `stamp` is the module's `stampOf` at the time when the program was
 * running.
 */
export type RawFrame = Frame & { stamp?: string };

/**
 * Adds functions and source lines to the frames, in place, running the symbolizer once for each
 * module. Returns advice for the user if any stack lacks lines or callers, and otherwise an empty
 * string.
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
    // Look up the byte before each return address, which may itself belong to the next line.
    const locations = file &&
      await lookUp(path, [...new Set(frames.map((one) => offsetOf(one) - 1))]);
    lacksSymbolizer ||= file !== undefined && locations === undefined;
    for (const frame of frames) {
      const offset = offsetOf(frame);
      const found = (locations?.get(offset - 1) ?? [])
        .filter(({ line }) => line || file!.isInSymbol(offset - 1));
      const known = found.length > 0 ? found.map(described) : [{}];
      expanded.set(frame, known.map((location) => ({ ...location, module, offset })));
    }
  }
  // A complete stack reaches the code that started its thread, so a stack of one frame is
  // truncated.
  const truncatedModules = new Set<string>();
  let lacksLines = false;
  for (const stack of stacks) {
    if (stack.length === 1 && stack[0]!.module) truncatedModules.add(nameOf(stack[0]!.module));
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
    } show only offsets, because the file was changed or removed during the run.`,
    truncatedModules.size > 0 &&
    `Stacks end after one frame in ${
        series([...truncatedModules])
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
