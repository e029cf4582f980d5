// Chooses the stack frames that name a sweep's call sites.

import type { Frame, Stack } from "../../model/format/parts.ts";
import { frameKey, isWrapper } from "../../model/format/stacks.ts";

export interface CallSiteName {
  /** A frame in the module that made the Vulkan call. */
  frame: Frame;
  /** The frame in another module that tells this call site from others, if only such a frame does. */
  caller?: Frame;
}

/** The frame that made the Vulkan call, past any wrappers in the same module. */
export function vulkanCallOf(stack: Stack): Frame {
  return pastWrappers(inCallingModule(stack)) ?? {};
}

/**
 * Names stacks that share a Vulkan call, each by the innermost frame that best distinguishes it.
 * Names may still be equal, because one source line can hold two call sites.
 */
export function namesOf(stacks: readonly Stack[]): CallSiteName[] {
  const stacksByPrefix = new Map<string, number>();
  const prefixes = stacks.map((stack) => {
    let prefix = "";
    return stack.map((frame) => {
      prefix += ` ${frameKey(frame)}`;
      stacksByPrefix.set(prefix, (stacksByPrefix.get(prefix) ?? 0) + 1);
      return prefix;
    });
  });
  return stacks.map((stack, index) => {
    const counts = prefixes[index]!.map((prefix) => stacksByPrefix.get(prefix));
    const depth = counts.indexOf(counts.at(-1));
    const own = inCallingModule(stack);
    const frame = pastWrappers(own.slice(depth));
    return frame ? { frame } : { frame: own.at(-1) ?? {}, caller: stack[depth] };
  });
}

/** The innermost frames, up to the first one in another module. */
function inCallingModule(stack: Stack): Stack {
  const end = stack.findIndex(({ module }) => module !== stack[0]!.module);
  return end < 0 ? stack : stack.slice(0, end);
}

function pastWrappers(stack: Stack): Frame | undefined {
  return stack.find((frame) => !isWrapper(frame)) ?? stack[0];
}
