import { InputError } from "../../base/text/errors.ts";
import { comparisonJson, comparisonMarkdown } from "../../report/ci.ts";
import { compare, sampledScenarios } from "../../report/compare/comparison.ts";
import { isCompared } from "../../report/compare/rows.ts";
import { comparisonJunit } from "../../report/junit.ts";
import type { Args } from "../args.ts";
import { note } from "../console.ts";
import { OutFolder } from "../options/out_folder.ts";
import { withReference } from "../options/reference.ts";
import { loadResults, present } from "../present.ts";
import { compareWithBaseline } from "./compare_baseline.ts";

export function main(args: Args): number {
  if (args.has("baseline")) return compareWithBaseline(args);
  const misplaced = ["latency-factor", "max-growth"].find((option) => args.has(option));
  if (misplaced) throw new InputError(`--${misplaced} needs --baseline OLD NEW`);
  const { reports, programFile } = loadResults(args.positionals);
  if (programFile !== undefined) {
    throw new InputError(
      `${programFile}: not a poolscope report: it is the JSON of check, record or stress; ` +
        "compare two of those with `poolscope compare --baseline OLD NEW`",
    );
  }
  const comparison = compare(withReference(args, reports));
  // The lab's drivers always differ from each other, so they must not fail anyone's CI.
  const withoutShipped = comparison.columns.length === reports.length
    ? comparison
    : compare(reports);
  using out = new OutFolder(args.text("out"), "compare");
  out.writeRendering("comparison.json", comparisonJson(comparison));
  out.writeRendering("comparison.md", comparisonMarkdown(comparison));
  out.writeRendering("junit.xml", comparisonJunit(withoutShipped));
  present(comparison, out, { verbose: args.has("verbose"), reports: args.positionals });
  if (args.has("fail-on-change") && !withoutShipped.rows.some(isCompared)) {
    note(
      sampledScenarios(withoutShipped).length > 0
        ? "warning: --fail-on-change looks only at runs with equal seeds, so it cannot fail for these reports"
        : "warning: no scenario ran in two reports, so --fail-on-change had nothing to compare",
    );
  }
  return args.has("fail-on-change") && withoutShipped.changed ? 1 : 0;
}
