import { InputError } from "../support/errors.ts";
import { exists } from "../support/files.ts";
import type { Args } from "./args.ts";

/** The --out of a command that turns its one argument into one file. */
export function outFile(args: Args, example: string): string {
  const out = args.text("out");
  if (out === undefined) {
    throw new InputError(`--out is missing; name the file to write, as in --out ${example}`);
  }
  const input = args.positionals[0]!;
  if (exists(out) && exists(input) && Deno.realPathSync(out) === Deno.realPathSync(input)) {
    throw new InputError(
      `--out is the input file ${input}, which would be lost; choose another name`,
    );
  }
  return out;
}
