import { comparisonJson, comparisonJunit, comparisonMarkdown } from "../report/ci.ts";
import { compare } from "../report/compare/comparison.ts";
import { isCompared } from "../report/compare/rows.ts";
import type { Args } from "./args.ts";
import { note } from "./console.ts";
import { OutFolder } from "./out_folder.ts";
import { loadReports, present } from "./present.ts";

export function main(args: Args): number {
  const comparison = compare(loadReports(args.positionals));
  using out = new OutFolder(args.text("out"), "compare");
  out.writeRendering("comparison.json", comparisonJson(comparison));
  out.writeRendering("comparison.md", comparisonMarkdown(comparison));
  out.writeRendering("junit.xml", comparisonJunit(comparison));
  present(comparison, out);
  if (args.has("fail-on-change") && !comparison.rows.some(isCompared)) {
    note("warning: no scenario ran in two reports, so --fail-on-change had nothing to judge");
  }
  return args.has("fail-on-change") && comparison.changed ? 1 : 0;
}
