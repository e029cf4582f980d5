import { Text } from "../../report/terminal/text.ts";
import type { Args } from "../args.ts";
import { print, screen } from "../console.ts";
import { describeFile, selectFiles } from "../options/only.ts";

/** `run --list`, which starts no driver. */
export function listScenarios(args: Args): number {
  const rows = selectFiles(args).files.map(describeFile)
    .map(({ name, description }) => [name, description.replace(/\s+/g, " ").trim()]);
  print(new Text(screen()).table(rows, 0).toString());
  return 0;
}
