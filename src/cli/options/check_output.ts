import { dirname } from "node:path";
import type { CheckOptions } from "../../analysis/check/check.ts";
import { exitCodeOf } from "../../analysis/check/outcome.ts";
import { prepareFolder, writeText } from "../../base/system/files.ts";
import { InputError } from "../../base/text/errors.ts";
import { unknown } from "../../base/text/suggest.ts";
import type { Checked } from "../../model/format/checked.ts";
import { checksAsJson } from "../../report/check/json.ts";
import { renderCheckPage } from "../../report/check/page.ts";
import { SIGNATURE } from "../../report/ci.ts";
import { SIZE_FORMS, type SizeForm } from "../../report/pool_source.ts";
import { describeCheck } from "../../report/terminal/check.ts";
import { Text } from "../../report/terminal/text.ts";
import type { Args } from "../args.ts";
import { note, print, screen } from "../console.ts";
import { failOnOption } from "./fail_on.ts";
import { gpuOption } from "./gpu.ts";
import { outFile } from "./out_file.ts";
import { readRules, warnOfUnused } from "./suppress.ts";

/** The options of the commands that end in a check. They are read before any work starts. */
export class CheckOutput {
  readonly options: CheckOptions;
  readonly #json: boolean;
  readonly #form: SizeForm;
  readonly #page: string | undefined;
  readonly #rulesFile: string | undefined;

  constructor(args: Args) {
    const form = (args.text("sizes") ?? "both").toLowerCase();
    if (!Object.hasOwn(SIZE_FORMS, form)) {
      throw new InputError(`--sizes: ${unknown("form", form, Object.keys(SIZE_FORMS))}`);
    }
    this.#form = form as SizeForm;
    this.#json = args.has("json");
    this.#page = args.has("html") ? outFile(args, "pools.html", SIGNATURE, "html") : undefined;
    if (this.#page) prepareFolder(dirname(this.#page));
    if (args.all("suppress").length > 1) {
      throw new InputError("--suppress takes one file, so join them");
    }
    this.#rulesFile = args.text("suppress");
    this.options = {
      headroom: args.percentage("headroom"),
      gpus: gpuOption(args),
      failOn: failOnOption(args),
      suppress: readRules(this.#rulesFile),
      charts: this.#json || this.#page !== undefined,
    };
  }

  /** Prints the results, and gives the exit code. */
  present(results: readonly Checked[]): number {
    const text = new Text(screen());
    for (const checked of this.#json ? [] : results) describeCheck(text, checked, this.#form);
    print(this.#json ? checksAsJson(results) : text.toString());
    if (this.#rulesFile) warnOfUnused(this.#rulesFile, this.options.suppress!, results);
    if (this.#page) {
      writeText(this.#page, renderCheckPage(results));
      note(`Wrote ${this.#page}.`);
    }
    return exitCodeOf(results);
  }
}
