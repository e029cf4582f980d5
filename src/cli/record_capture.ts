import { basename, dirname, extname, join } from "node:path";
import { exists, prepareFolder, TemporaryFolder, withFileErrors } from "../base/system/files.ts";
import { InputError } from "../base/text/errors.ts";
import { series } from "../base/text/words.ts";
import { findCaptureLayer } from "../trace/capture/layer.ts";
import { NoPools } from "../trace/capture/read.ts";
import { record } from "../trace/capture/recording.ts";
import type { Args } from "./args.ts";
import { note } from "./console.ts";
import { checkCapture } from "./inputs.ts";
import { interruptSignal } from "./interrupt.ts";
import { type CheckedProgram, presentWithMemory } from "./measure_memory.ts";
import type { CheckOutput } from "./options/check_output.ts";
import { outFile } from "./options/out_file.ts";
import { firstFree } from "./options/out_folder.ts";
import { layerNotLoaded, runOptions } from "./run_under_layer.ts";

/** A capture starts with these four letters and a small 32-bit version, whose zeros no text has. */
const CAPTURE_SIGNATURE = /^GFXR.\0{3}/s;

/** Runs `record` under GFXReconstruct's capture layer. */
export async function recordCapture(args: Args, output: CheckOutput): Promise<number> {
  const out = args.has("out") ? outFile(args, "game.gfxr", CAPTURE_SIGNATURE) : undefined;
  if (args.has("frames")) {
    throw new InputError(
      "--frames needs poolscope's own layer, and this run uses GFXReconstruct's; use --seconds",
    );
  }
  const layer = findCaptureLayer();
  if (out) prepareFolder(dirname(out));
  // A temporary folder beside --out lets a capture of any size be moved with a rename.
  using folder = new TemporaryFolder(out && dirname(out));
  const program = basename(args.positionals[0]!);
  const options = { ...runOptions(args, layer), layer };
  const { captures, processNames, program: end } = await record(
    args.positionals,
    folder.path,
    options,
  );
  if (end.exitCode !== 0) {
    note(
      `${program} ${end.description}${
        captures.length > 0 ? "; what was captured is checked" : ""
      }.`,
    );
  }
  if (captures.length === 0) throw layerNotLoaded(args.positionals, layer);

  // The first Ctrl-C was for the program. Another one ends the check.
  const signal = interruptSignal();
  const results: CheckedProgram[] = [];
  const errors: InputError[] = [];
  for (const [index, file] of (out ? keep(captures, folder.path, out) : captures).entries()) {
    try {
      const result = await checkCapture(file, {
        ...output.options,
        signal,
        program: end,
        keepInvalid: true,
      });
      const name = processNames[index] ?? program;
      result.checked.name = captures.length > 1
        ? `${name} (capture ${index + 1} of ${captures.length})`
        : name;
      results.push(result);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      error.message = error.message.replace(out ? program : file, program);
      errors.push(error);
    }
  }
  // Helper processes often create an instance but no pool. That is reported only if no process had pools.
  const unread = errors.filter((error) => !(error instanceof NoPools));
  if (results.length === 0) throw unread[0] ?? errors[0];
  const code = await presentWithMemory(args, output, results);
  if (unread.length > 0) throw unread[0];
  return code;
}

/** Moves the captures to `out`, `out-2` and so on, with any asset files beside them. Returns their new paths. */
function keep(captures: string[], folder: string, out: string): string[] {
  const stem = out.slice(0, out.length - extname(out).length);
  const kept = captures.map((capture, index) => {
    const path = index === 0 ? out : firstFree(stem, extname(out), exists);
    withFileErrors(`write ${path}`, () => move(capture, path));
    return path;
  });
  for (const { name } of Deno.readDirSync(folder)) {
    if (name.endsWith(".gfxa")) move(join(folder, name), join(dirname(out), name));
  }
  note(`Kept ${series(kept)}.`);
  return kept;
}

/** Windows does not rename a file that a process still has open. */
function move(from: string, to: string): void {
  try {
    Deno.renameSync(from, to);
  } catch {
    Deno.copyFileSync(from, to);
  }
}
