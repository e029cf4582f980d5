// Shortens source paths so that a shared report reveals no home folder.

import { homedir } from "node:os";
import { posix } from "node:path";

/** Matches any user's home folder, because the program may have been built on another machine. */
const ANY_HOME = /^(.*?\/(home|Users)\/[^/]+|\/root)(?=\/)/i;

const KEPT_PARTS = 3;

function withSlashes(path: string): string {
  return posix.normalize(path.replaceAll("\\", "/"));
}

function inside(folder: string, path: string): string | undefined {
  const prefix = withSlashes(`${folder}/`);
  return path.startsWith(prefix) ? path.slice(prefix.length) : undefined;
}

/**
 * The path relative to the working folder, unless it is outside that folder or would reveal a home
 * folder.
 */
export function fromWorkingFolder(
  path: string,
  cwd = Deno.cwd(),
  home = homedir(),
): string | undefined {
  const isAboveHome = inside(cwd, withSlashes(home)) !== undefined ||
    /^(\w:)?\/(home|Users)?$/i.test(withSlashes(cwd));
  return isAboveHome ? undefined : inside(cwd, withSlashes(path));
}

/** The path relative to the working folder, or else its last components below any home folder. */
export function privatePath(path: string, cwd = Deno.cwd(), home = homedir()): string {
  const plain = withSlashes(path);
  return fromWorkingFolder(path, cwd, home) ??
    (inside(home, plain) ?? plain.replace(ANY_HOME, "")).split("/").filter(Boolean)
      .slice(-KEPT_PARTS).join("/");
}
