import { compare } from "../../report/compare/comparison.ts";
import type { Args } from "../args.ts";
import { OutFolder } from "../options/out_folder.ts";
import { loadChecks, loadReports, present, presentChecks } from "../present.ts";

export function main(args: Args): number {
  const checks = loadChecks(args.positionals);
  const comparison = checks ? undefined : compare(loadReports(args.positionals));
  using out = new OutFolder(args.text("out"), "report");
  if (comparison) {
    present(comparison, out, { verbose: args.has("verbose"), reports: args.positionals });
  } else presentChecks(checks!, out);
  return 0;
}
