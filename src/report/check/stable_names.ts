// Names for pools, call sites and processes that stay the same when a program is rebuilt.

import { sharedName } from "../../analysis/check/suppress/match.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Stack } from "../../model/format/parts.ts";
import { paramsText } from "../../model/format/runs.ts";
import { withoutWrappers } from "../../model/format/stacks.ts";

/** The stable name of every pool that has neither a debug name nor a known creating function. */
export const UNNAMED = "(unnamed)";

/** The name of what belongs to no pool and no call site. */
export const WHOLE_RUN = "the run as a whole";

/** What compilers add to a function's name: clone suffixes, hashes and the numbers of lambdas. */
const COMPILER_MARKS =
  / \[clone [^\]]*\]|\.(constprop|isra|part|cold|llvm|lto_priv)(\.\d+)?\b|::h[\da-f]{16}\b|#\d+(?=\})|(?<=\$_)\d+/g;

/** The pools of one creation site, or a pool or an allocator of a scenario. */
export interface PoolSite {
  stableName: string;
  /** The names that the result gives its pools. */
  names: string[];
}

/** Returns a result's name with its parameters, and without the number of its process. */
export function resultName({ name, params = {} }: Checked): string {
  const sorted = Object.entries(params).sort(([a], [b]) => a < b ? -1 : 1);
  // The name has the parameters already, but in the order of the file, which may change.
  const own = name.replace(/ \(process \d+ of \d+\)$/, "").replace(` (${paramsText(params)})`, "");
  return sorted.length > 0 ? `${own} (${paramsText(Object.fromEntries(sorted))})` : own;
}

/** Groups a result's pools by creation site. Sites in one function have the same stable name. */
export function poolSites(checked: Checked): PoolSite[] {
  const allocators = new Map(
    checked.groups.flatMap(({ members, allocator }) => members.map((name) => [name, allocator])),
  );
  const siteOf = (name: string): string =>
    isGenerated(name) ? allocators.get(name) ?? name : sharedName(name);
  const names = [...checked.pools, ...checked.allocators].map(({ name }) => name);
  return Array.from(
    Map.groupBy(names, siteOf).values(),
    (names) => ({ stableName: stablePoolName(names[0]!, checked), names }),
  );
}

/** Returns a pool's name without its number, line, module and addresses. */
export function stablePoolName(name: string, { program }: Checked): string {
  if (isGenerated(name)) return UNNAMED;
  // Only the pools of a running program are named after their creation sites.
  if (program === undefined) return sharedName(name);
  return sharedName(name).replace(/:\d+$/, "").replace(/^\S+: (?=\S+ in )/, "")
    .replace(/(?<=\.so)(\.\d+)+/, "").replace(/\b0x[\da-f]{6,}/gi, "0x").replace(
      COMPILER_MARKS,
      "",
    );
}

/** Returns the known functions of a stack, innermost first, past bindings and wrappers in headers. */
export function functionsOf(stack: Stack = []): string[] {
  const named = stack.filter((frame) => frame.function !== undefined);
  return withoutWrappers(named).map((frame) => frame.function!.replace(COMPILER_MARKS, ""));
}

/**
 * Names a call site after `depth` of its functions. The name always includes the first function's
 * caller, since the first may be a wrapper.
 */
export function stableCallSiteName(stack: Stack | undefined, depth = 0): string {
  return functionsOf(stack).slice(0, Math.max(2, depth)).join(" in ") || UNNAMED;
}

function isGenerated(name: string): boolean {
  return /^pool-\d+$/.test(name);
}
