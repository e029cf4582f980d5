// `compare --baseline OLD NEW`.

import { resolve } from "node:path";
import { exists } from "../../base/system/files.ts";
import { InputError } from "../../base/text/errors.ts";
import { plural } from "../../base/text/words.ts";
import type { BaselineComparison } from "../../report/baseline/changes.ts";
import { compareDrivers } from "../../report/baseline/drivers.ts";
import { baselineJson } from "../../report/baseline/output/json.ts";
import { baselineJunit } from "../../report/baseline/output/junit.ts";
import { baselineMarkdown } from "../../report/baseline/output/markdown.ts";
import { renderBaselinePage } from "../../report/baseline/output/page.ts";
import { baselineSummary } from "../../report/baseline/output/terminal.ts";
import { comparePrograms } from "../../report/baseline/programs.ts";
import type { Args } from "../args.ts";
import { note, print, screen } from "../console.ts";
import { OutFolder } from "../options/out_folder.ts";
import { loadResults } from "../present.ts";

const EXIT_CODES: Record<BaselineComparison["outcome"], number> = {
  passes: 0,
  fails: 1,
  "nothing-compared": 2,
};

/** The options of `compare` that contradict --baseline, each with the reason. */
const CONFLICTS = {
  "fail-on-change": "it fails on any change, and --baseline only on what is new or worse",
  "with-reference": "the baseline is the only reference",
};

export function compareWithBaseline(args: Args): number {
  const [oldPath, newPath] = twoPaths(args);
  const comparison = compareFiles(args, oldPath, newPath);
  if (isSamePath(oldPath, newPath)) note(`warning: ${oldPath} is compared with itself`);

  using out = new OutFolder(args.text("out"), "compare");
  out.writeRendering("comparison.json", baselineJson(comparison));
  out.writeRendering("comparison.md", baselineMarkdown(comparison));
  out.writeRendering("junit.xml", baselineJunit(comparison));
  const html = renderBaselinePage(comparison);
  // The page in the baseline's own folder is part of the baseline, so it is not replaced.
  const page = isSamePath(out.path, oldPath)
    ? out.write("index.html", html, () => false)
    : out.writeRendering("index.html", html);
  const verbose = args.has("verbose");
  print(baselineSummary(comparison, screen(), { page: resolve(page), verbose }));
  if (comparison.outcome === "nothing-compared") {
    note(`nothing could be compared between ${oldPath} and ${newPath}`);
  }
  return EXIT_CODES[comparison.outcome];
}

function twoPaths(args: Args): [string, string] {
  for (const [option, reason] of Object.entries(CONFLICTS)) {
    if (args.has(option)) {
      throw new InputError(`--${option} cannot be combined with --baseline: ${reason}`);
    }
  }
  const paths = args.positionals;
  if (paths.length === 2) return [paths[0]!, paths[1]!];
  throw new InputError(
    `--baseline expects two paths, OLD and NEW, found ${plural(paths.length, "path")}; ` +
      "each is a JSON file or a folder of them",
  );
}

function compareFiles(args: Args, oldPath: string, newPath: string): BaselineComparison {
  const latencyFactor = args.factor("latency-factor");
  const maxGrowth = args.percentage("max-growth");
  const [before, after] = [loadResults([oldPath]), loadResults([newPath])];
  const driverFile = before.driverFile ?? after.driverFile;
  const programFile = before.programFile ?? after.programFile;
  if (driverFile !== undefined && programFile !== undefined) {
    throw new InputError(
      `cannot compare a driver with a program: ${driverFile} is a report of run, ` +
        `and ${programFile} is the JSON of check, record or stress`,
    );
  }
  if (programFile === undefined) {
    if (maxGrowth !== undefined) {
      throw new InputError(`--max-growth is for programs, and ${driverFile} is a driver's report`);
    }
    return compareDrivers(before.reports, after.reports, { latencyFactor });
  }
  if (latencyFactor !== undefined) {
    throw new InputError(
      `--latency-factor is for drivers, and ${programFile} is the JSON of check, record or stress`,
    );
  }
  return comparePrograms(before.checks, after.checks, { maxGrowth });
}

function isSamePath(a: string, b: string): boolean {
  return exists(a) && exists(b) && Deno.realPathSync(a) === Deno.realPathSync(b);
}
