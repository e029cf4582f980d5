import { compare } from "../../report/compare/comparison.ts";
import type { Args } from "../args.ts";
import { OutFolder } from "../options/out_folder.ts";
import { loadReports, present } from "../present.ts";

export function main(args: Args): number {
  const comparison = compare(loadReports(args.positionals));
  using out = new OutFolder(args.text("out"), "report");
  present(comparison, out, { verbose: args.has("verbose"), reports: args.positionals });
  return 0;
}
