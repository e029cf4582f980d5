// Names pools that have no debug name after their creation sites.

import type { Frame, Stack } from "../../model/format/parts.ts";
import { isBinding } from "../../model/format/stacks.ts";

/**
 * Names each stack after the function that created the pool and its caller, as in "make_pool in
 * Bloom::init:17", because that function may be a wrapper. If two stacks would get the same name,
 * the first caller that tells them apart is used. A module other than `program` is added as a
 * prefix.
 */
export function creationSiteNames(stacks: readonly Stack[], program: string): Map<Stack, string> {
  const own = new Map(
    Array.from(new Set(stacks), (stack) => [stack, stack.filter((frame) => !isBinding(frame))]),
  );
  const names = new Map<Stack, string>();
  for (
    const same of Map.groupBy(own, ([, frames]) => frames.slice(0, 2).map(label).join()).values()
  ) {
    const first = same[0]![1];
    const differs = first.findIndex((frame, i) =>
      same.some(([, other]) => label(other[i]) !== label(frame))
    );
    for (const [stack, frames] of same) {
      const [creator, caller] = [frames[0], label(frames[Math.max(1, differs)] ?? frames[1])];
      const module = creator?.module !== program && creator?.module;
      const name = caller && creator?.function
        ? `${creator.function} in ${caller}`
        : label(creator) ?? caller;
      if (name || module) names.set(stack, [module, name].filter(Boolean).join(": "));
    }
  }
  return names;
}

function label(frame: Frame | undefined): string | undefined {
  return frame?.function && (frame.line ? `${frame.function}:${frame.line}` : frame.function);
}
