import { sep } from "node:path";
import { checkWritableName } from "../../base/system/file_names.ts";
import { exists, withFileErrors } from "../../base/system/files.ts";
import { InputError } from "../../base/text/errors.ts";
import type { Args } from "../args.ts";

/**
 * Reads the option that names a command's output file. An existing file may be replaced only if
 * the same command wrote it, which is recognised by `signature` matching its first bytes.
 */
export function outFile(args: Args, example: string, signature: RegExp, option = "out"): string {
  const out = args.text(option);
  if (out === undefined) {
    throw new InputError(`--out is missing; name the file to write, as in --out ${example}`);
  }
  checkWritableName(out);
  if (out.endsWith("/") || out.endsWith(sep)) {
    throw new InputError(`--${option} ${out} is a folder; name a file, as in ${out}${example}`);
  }
  if (!exists(out)) return out;
  if (!Deno.statSync(out).isFile) throw new InputError(`--${option} ${out} is not a regular file`);
  const head = new Uint8Array(4096);
  const length = withFileErrors(`read ${out}`, () => {
    using file = Deno.openSync(out);
    return file.readSync(head);
  });
  if (length === null || signature.test(new TextDecoder().decode(head))) return out;
  throw new InputError(
    `${out} already exists and was not written by this command; delete it or choose another --${option}`,
  );
}
