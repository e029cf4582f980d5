import { join } from "node:path";
import { TemporaryFolder, writeText } from "../../base/system/files.ts";
import { InputError } from "../../base/text/errors.ts";
import { printable, series, shellWord } from "../../base/text/words.ts";
import { EXPORTED_BY } from "../../drivers/export/head_comment.ts";
import { exportFile } from "../../drivers/export/program.ts";
import { type LoadedScenario, loadScenario } from "../../model/scenario/file/load.ts";
import type { Scan } from "../../model/scenario/scan.ts";
import { usesCallbacks, walkSteps } from "../../model/scenario/walk.ts";
import { isCapture } from "../../trace/capture/read.ts";
import type { Args } from "../args.ts";
import { note, print } from "../console.ts";
import { checkInputExists } from "../missing_input.ts";
import { outFile } from "../options/out_file.ts";
import { checkParamsAreDeclared, scanOptions } from "../options/scan.ts";
import { importWithProgress } from "./import.ts";

export async function main(args: Args): Promise<number> {
  const out = outFile(args, "repro.c", new RegExp(`^/\\* ${EXPORTED_BY} \\d`));
  const file = args.positionals[0]!;
  const overrides = { ...scanOptions(args), ...args.has("seed") && { seeds: 1 } };
  checkInputExists(file);
  const { scenario, scan } = isCapture(file) ? await imported(file) : loadScenario(file, overrides);
  checkParamsAreDeclared(overrides, [scan]);
  checkOneCombination(file, scan);
  writeText(out, exportFile(scenario, isCapture(file) ? "" : startOf(file)));
  if (scan.seeds > 1) {
    note(
      `The program makes the calls of seed ${scenario.seed}, the first of ${scan.seeds}. ` +
        "Choose another with --seed.",
    );
  }
  if (walkSteps(scenario.steps).some((step) => step.op === "expect")) {
    note("warning: expect steps make no call, and the program does not check them");
  }
  if (scenario.threads) {
    note(
      `warning: the program makes the calls of one of the ${scenario.threads} threads, ` +
        "so it cannot show contention or a bug that needs several threads",
    );
  }
  const isForWindows = Deno.build.os === "windows" && !usesCallbacks(scenario);
  if (Deno.build.os === "windows" && !isForWindows) {
    note("warning: a program with allocation callbacks builds only on a POSIX system");
  }
  print(`${printable(`Wrote ${out}. Build it with: ${buildCommand(out, isForWindows)}`)}\n`);
  return 0;
}

function checkOneCombination(file: string, { parameters, combinations }: Scan): void {
  if (combinations.length === 1) return;
  const open = parameters.filter(({ values }) => values.length > 1);
  const choices = open.map(({ name, values }) => `${name} has ${values.length} values`);
  const options = open.map(({ name, values }) => `--param ${shellWord(`${name}=${values[0]}`)}`);
  throw new InputError(
    `${file}: a program makes the calls of one combination, but ${series(choices)}; ` +
      `give each parameter one value, as in ${options.join(" ")}`,
  );
}

function buildCommand(file: string, isForWindows: boolean): string {
  const source = shellWord(file);
  return isForWindows
    ? `gcc -std=c99 -Wall -I"%VULKAN_SDK%\\Include" ${source} "%VULKAN_SDK%\\Lib\\vulkan-1.lib"`
    : `cc -std=c99 -Wall ${source} -lvulkan`;
}

function startOf(file: string): string {
  // A pipe has been read already, and opening it again would wait for ever.
  if (!Deno.statSync(file).isFile) return "";
  using opened = Deno.openSync(file);
  const start = new Uint8Array(64);
  opened.readSync(start);
  return new TextDecoder().decode(start);
}

/** A C program holds every call, so a capture has to become a scenario first. */
async function imported(capture: string): Promise<LoadedScenario> {
  using folder = new TemporaryFolder();
  const file = join(folder.path, "scenario.json");
  await importWithProgress(capture, file);
  return loadScenario(file);
}
