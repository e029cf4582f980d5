import { basename, dirname, join } from "node:path";
import { prepareFolder, TemporaryFolder, withFileErrors } from "../../base/system/files.ts";
import { InputError } from "../../base/text/errors.ts";
import { plural, printable } from "../../base/text/words.ts";
import { isJsonFile } from "../../model/scenario/file/parse.ts";
import { importCapture, type Imported, IMPORTED_FROM } from "../../trace/capture/import.ts";
import type { Args } from "../args.ts";
import { note, print } from "../console.ts";
import { withProgress } from "../inputs.ts";
import { interruptSignal } from "../interrupt.ts";
import { outFile } from "../options/out_file.ts";

const IMPORT_SIGNATURE = new RegExp(`^\\{\\s*"name": ".*",\\s*"description": "${IMPORTED_FROM} `);

export async function main(args: Args): Promise<number> {
  const out = outFile(args, "app.json", IMPORT_SIGNATURE);
  if (!isJsonFile(out)) {
    throw new InputError(`the scenario is written as JSON, so ${out} must end in .json`);
  }
  const { counts, warnings } = await importWithProgress(args.positionals[0]!, out);
  for (const warning of warnings) note(`warning: ${warning}`);
  const found = `${plural(counts.pools, "pool")}, ${plural(counts.layouts, "layout")} and ${
    plural(counts.calls, "call")
  }`;
  print(`${printable(`Wrote ${out}: ${found}. Next: poolscope check ${out}`)}\n`);
  return 0;
}

export async function importWithProgress(file: string, out: string): Promise<Imported> {
  // A capture is read twice, which a pipe does not allow.
  const piped = !withFileErrors(`read ${file}`, () => Deno.statSync(file)).isFile;
  if (piped) prepareFolder(dirname(out));
  using folder = piped ? new TemporaryFolder(dirname(out)) : undefined;
  const source = folder ? join(folder.path, basename(file)) : file;
  if (folder) {
    await withFileErrors(`read ${file}`, () => Deno.openSync(file)).readable.pipeTo(
      Deno.createSync(source).writable,
    );
  }
  return await withProgress(importCapture(source, out), {
    title: `importing ${basename(file)}`,
    bytes: 2 * Deno.statSync(source).size,
    signal: interruptSignal(),
  });
}
