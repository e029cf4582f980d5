// File names that work on every system, and the path handling that only Windows needs.

import { join, parse, resolve } from "node:path";
import { InputError } from "../text/errors.ts";

/** On Windows, these names refer to a device in every folder, and with any extension. */
const DEVICE_NAME = /^(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)/i;

function split(path: string): { root: string; names: string[] } {
  const { root } = parse(path);
  return { root, names: path.slice(root.length).split(/[\\/]/).filter(Boolean) };
}

/**
 * Rejects a name that Windows cannot write. Windows itself would report a confusing error, or for a
 * colon would write a hidden stream of another file.
 */
export function checkWritableName(path: string): void {
  if (Deno.build.os !== "windows") return;
  for (const name of split(resolve(path).replace(/^\\\\\?\\/, "")).names) {
    const character = /[<>:"|?*]/.exec(name)?.[0];
    if (character === undefined && !DEVICE_NAME.test(name)) continue;
    const cause = character
      ? `does not allow ${character} in a name`
      : `reserves "${name}" for a device`;
    throw new InputError(`cannot write ${path}: Windows ${cause}`);
  }
}

/** Expands `*` and `?` on Windows, whose shells do not. Elsewhere they may be part of a name. */
export function expandWildcards(path: string): string[] {
  const { root, names } = split(path);
  if (Deno.build.os !== "windows" || !names.some(hasWildcard)) return [path];
  const paths = names.reduce(
    (folders, name) => folders.flatMap((folder) => matchesIn(folder, name)),
    [root],
  );
  if (paths.length === 0) throw new InputError(`no file matches ${path}`);
  return paths;
}

function hasWildcard(name: string): boolean {
  return /[*?]/.test(name);
}

function matchesIn(folder: string, pattern: string): string[] {
  const source = pattern.replace(/[$()+.[\]^{|}]/g, "\\$&").replaceAll("?", ".")
    .replace(/\*+/g, ".*");
  const matcher = new RegExp(`^${source}$`, "i");
  try {
    if (!hasWildcard(pattern)) {
      Deno.statSync(join(folder, pattern));
      return [join(folder, pattern)];
    }
    return Array.from(Deno.readDirSync(folder || "."), ({ name }) => name)
      .filter((name) => !name.startsWith(".") && matcher.test(name))
      .sort().map((name) => join(folder, name));
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    return [];
  }
}

/** A name that is safe as a file name on every system. */
export function slug(name: string): string {
  const plain = name.toLowerCase().replace(/[^a-z0-9]+/g, "-").slice(0, 60).replace(/^-|-$/g, "");
  return DEVICE_NAME.test(plain) ? `${plain}-1` : plain;
}
