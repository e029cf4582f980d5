import { dirname, resolve } from "node:path";
import type { CheckOptions } from "../../analysis/check/check.ts";
import { exitCodeOf } from "../../analysis/check/outcome.ts";
import { parseRules, type Rule, ruleText } from "../../analysis/check/suppress/file.ts";
import { prepareFolder, readText, writeText } from "../../base/system/files.ts";
import { InputError } from "../../base/text/errors.ts";
import { unknown } from "../../base/text/suggest.ts";
import type { Checked } from "../../model/format/checked.ts";
import { checksAsJson } from "../../report/check/json.ts";
import { checksAsJunit, JUNIT_SIGNATURE, unfinishedJunit } from "../../report/check/junit.ts";
import { renderCheckPage } from "../../report/check/page.ts";
import { PAGE_SIGNATURE } from "../../report/html/document.ts";
import { SIZE_FORMS, type SizeForm } from "../../report/pool_source.ts";
import { describeCheck } from "../../report/terminal/check.ts";
import { Text } from "../../report/terminal/text.ts";
import type { Args } from "../args.ts";
import { note, print, screen } from "../console.ts";
import { failOnOption } from "./fail_on.ts";
import { gpuOption } from "./gpu.ts";
import { outFile } from "./out_file.ts";

const MAX_RULES_BYTES = 2 ** 20;

/** The output options of `check`, `record` and `stress`. They are validated before any work starts. */
export class CheckOutput {
  readonly options: CheckOptions;
  readonly #json: boolean;
  readonly #form: SizeForm;
  readonly #page: string | undefined;
  readonly #junit: string | undefined;
  readonly #rulesFile: string | undefined;

  constructor(args: Args) {
    const form = (args.text("sizes") ?? "both").toLowerCase();
    if (!Object.hasOwn(SIZE_FORMS, form)) {
      throw new InputError(`--sizes: ${unknown("form", form, Object.keys(SIZE_FORMS))}`);
    }
    this.#form = form as SizeForm;
    this.#json = args.has("json");
    this.#page = args.has("html") ? outFile(args, "pools.html", PAGE_SIGNATURE, "html") : undefined;
    if (this.#page) prepareFolder(dirname(this.#page));
    if (args.all("suppress").length > 1) {
      throw new InputError("--suppress takes one file, so combine the rules into one");
    }
    this.#rulesFile = args.text("suppress");
    this.options = {
      headroom: args.percentage("headroom"),
      gpus: gpuOption(args),
      failOn: failOnOption(args),
      suppress: this.#rulesFile === undefined ? [] : readRules(this.#rulesFile),
      charts: this.#json || this.#page !== undefined,
    };
    this.#junit = args.has("junit") ? startJunit(args) : undefined;
  }

  /** Prints the results, and returns the exit code. */
  present(results: readonly Checked[]): number {
    const text = new Text(screen());
    for (const checked of this.#json ? [] : results) describeCheck(text, checked, this.#form);
    print(this.#json ? checksAsJson(results) : text.toString());
    if (this.#rulesFile) warnOfUnused(this.#rulesFile, this.options.suppress!, results);
    if (this.#page) {
      writeText(this.#page, renderCheckPage(results));
      note(`Wrote ${this.#page}.`);
    }
    if (this.#junit) {
      writeText(this.#junit, checksAsJunit(results));
      note(`Wrote ${this.#junit}.`);
    }
    return exitCodeOf(results);
  }
}

/**
 * Writes a failing report to the file of --junit, and returns its path. If the command then ends
 * without a result, CI must not find the passing report of an earlier run.
 */
function startJunit(args: Args): string {
  const file = outFile(args, "pools.xml", JUNIT_SIGNATURE, "junit");
  for (const option of ["html", "out"]) {
    if (args.has(option) && resolve(args.text(option)!) === resolve(file)) {
      throw new InputError(`--junit and --${option} both name ${file}; give each its own file`);
    }
  }
  prepareFolder(dirname(file));
  writeText(file, unfinishedJunit());
  return file;
}

function readRules(file: string): Rule[] {
  return parseRules(file, readText(file, MAX_RULES_BYTES));
}

/** Warns of each suppression rule that matched in none of the results. */
function warnOfUnused(
  file: string,
  rules: readonly Rule[],
  results: readonly Checked[],
): void {
  const used = new Set(
    results.flatMap(({ suppressions = [] }) => suppressions).map(({ line }) => line),
  );
  for (const rule of rules.filter(({ line }) => !used.has(line))) {
    note(`warning: ${file}:${rule.line}: unused rule ${ruleText(rule)}; it matched nothing`);
  }
}
