// Selects the files that `run` runs or lists.

import { basename, extname } from "node:path";
import { InputError } from "../../base/text/errors.ts";
import { unknown } from "../../base/text/suggest.ts";
import { BUILT_IN_SUITE, loadScenario } from "../../model/scenario/file/load.ts";
import type { Scenario } from "../../model/scenario/types.ts";
import { isCapture } from "../../trace/capture/read.ts";
import type { Args } from "../args.ts";
import { inputFiles } from "../inputs.ts";

/** The given files or the built-in suite, less the scenarios that --only does not name. */
export function selectFiles(args: Args): { files: string[]; leftOut?: number } {
  const files = inputFiles(args.positionals.length > 0 ? args.positionals : [BUILT_IN_SUITE]);
  if (!args.has("only")) return { files };
  const names = files.map((file) => describeFile(file).name);
  // A scenario's name may itself contain a comma.
  const wanted = args.all("only").flatMap((value) =>
    names.includes(value) ? value : value.split(",").map((name) => name.trim())
  );
  const missing = wanted.find((name) => !names.includes(name));
  if (missing !== undefined) {
    throw new InputError(
      `--only: ${unknown("scenario", missing, new Set(names))} (--list prints every name)`,
    );
  }
  const selected = files.filter((_, i) => wanted.includes(names[i]!));
  return { files: selected, leftOut: files.length - selected.length || undefined };
}

/** A capture is named after its file, and is not read. */
export function describeFile(file: string): Pick<Scenario, "name" | "description"> {
  return isCapture(file)
    ? { name: basename(file, extname(file)), description: "A capture." }
    : loadScenario(file).scenario;
}
