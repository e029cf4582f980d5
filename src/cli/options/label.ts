import { InputError } from "../../base/text/errors.ts";
import { quote } from "../../base/text/suggest.ts";
import { printable } from "../../base/text/words.ts";
import type { Args } from "../args.ts";

/** A label heads a column of a table. */
const MAX_LENGTH = 60;

export function labelOption(args: Args): string | undefined {
  const label = args.text("label")?.trim();
  if (label === undefined) return undefined;
  if (label !== "" && label.length <= MAX_LENGTH && printable(label) === label) return label;
  throw new InputError(
    `--label expects a name of 1 to ${MAX_LENGTH} characters on one line, found ${quote(label)}`,
  );
}
