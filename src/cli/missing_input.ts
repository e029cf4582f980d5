// Says what an argument probably meant, if it should name a scenario and there is no such file.

import { basename, dirname, relative } from "node:path";
import { filesAt, withFileErrors } from "../base/system/files.ts";
import { InputError } from "../base/text/errors.ts";
import { nearest } from "../base/text/suggest.ts";
import { shellWord } from "../base/text/words.ts";
import { KNOWN_DRIVERS } from "../drivers/lab/catalog.ts";
import { BUILT_IN_SUITE, SCENARIO_FILES } from "../model/scenario/file/load.ts";

export function checkInputExists(path: string): void {
  try {
    withFileErrors(`read ${path}`, () => Deno.statSync(path));
  } catch (error) {
    const isMissing = error instanceof InputError && error.cause instanceof Deno.errors.NotFound;
    const meaning = isMissing && likelyMeaning(path);
    throw meaning ? new InputError(`${error.message}; did you mean ${meaning}?`) : error;
  }
}

function likelyMeaning(path: string): string | undefined {
  if (/^[\w-]+=/.test(path)) return `--param ${shellWord(path)}`;
  if (path === "all" || KNOWN_DRIVERS.some(({ name }) => name === path)) return `--lab ${path}`;
  const [builtIn, siblings] = [scenariosIn(BUILT_IN_SUITE), scenariosIn(dirname(path))];
  const files = new Map([...builtIn, ...siblings].map((file) => [shortName(file), file]));
  const name = nearest(shortName(path), [...files.keys()]);
  if (name === undefined) return undefined;
  const file = files.get(name)!;
  if (siblings.includes(file)) return shellWord(file);
  const fromHere = relative(".", file);
  return `the built-in scenario ${shellWord(fromHere.startsWith("..") ? file : fromHere)}`;
}

function scenariosIn(folder: string): string[] {
  try {
    return filesAt(folder, SCENARIO_FILES, "scenario").filter((file) => file !== folder);
  } catch {
    // A folder that is absent, unreadable or empty has nothing to suggest.
    return [];
  }
}

/** Returns "checkerboard" for "scenarios/08-checkerboard.yaml". */
function shortName(file: string): string {
  return basename(file).replace(SCENARIO_FILES, "").replace(/^\d+-/, "");
}
