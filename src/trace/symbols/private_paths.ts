// Paths as they may stand in a file that is passed around.

import { homedir } from "node:os";
import { posix } from "node:path";

/** Also that of the machine on which the program was built. */
const ANY_HOME = /^(.*?\/(home|Users)\/[^/]+|\/root)(?=\/)/i;

const KEPT_PARTS = 3;

function withSlashes(path: string): string {
  return posix.normalize(path.replaceAll("\\", "/"));
}

function inside(folder: string, path: string): string | undefined {
  const prefix = withSlashes(`${folder}/`);
  return path.startsWith(prefix) ? path.slice(prefix.length) : undefined;
}

/** The path from the working folder, if it is in there and says nothing of the home folder. */
export function fromWorkingFolder(
  path: string,
  cwd = Deno.cwd(),
  home = homedir(),
): string | undefined {
  const isAboveHome = inside(cwd, withSlashes(home)) !== undefined ||
    /^(\w:)?\/(home|Users)?$/i.test(withSlashes(cwd));
  return isAboveHome ? undefined : inside(cwd, withSlashes(path));
}

/** That path, or else the last parts of the path that lie below any home folder. */
export function privatePath(path: string, cwd = Deno.cwd(), home = homedir()): string {
  const plain = withSlashes(path);
  return fromWorkingFolder(path, cwd, home) ??
    (inside(home, plain) ?? plain.replace(ANY_HOME, "")).split("/").filter(Boolean)
      .slice(-KEPT_PARTS).join("/");
}
