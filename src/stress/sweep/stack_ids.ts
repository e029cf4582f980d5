// Gives a stack an id that is the same in every run, whatever its load addresses and its thread.

import { basename } from "node:path";
import type { Stack } from "../../model/format/parts.ts";

/** Frames further out than this often depend on timing, as those of an event loop do. */
export const STEADY_FRAMES = 8;

/** The frames of an allocator itself, which are the same whoever calls it. */
export const ALLOCATOR_FRAMES = 2;

const NO_STACK: Stack = [];
const known = new WeakMap<Stack, readonly string[]>();

/**
 * Entry `n` stands for the stack's innermost `n + 1` frames, and the last for the whole stack. A
 * recursion counts once. Call this before the stack is symbolized, which adds and drops frames.
 */
export function idsOf(stack: Stack = NO_STACK): readonly string[] {
  return known.getOrInsertComputed(stack, () => {
    const frames = new Set(stack.map(({ module = "", offset }) => `${basename(module)}+${offset}`));
    let hash = 0x811c_9dc5;
    return [...frames, "end"].map((frame) => {
      for (const letter of frame) hash = Math.imul(hash ^ letter.codePointAt(0)!, 0x0100_0193);
      return (hash >>> 0).toString(16).padStart(8, "0");
    });
  });
}

export function idOf(stack: Stack | undefined, frames = STEADY_FRAMES): string {
  const ids = idsOf(stack);
  return ids[frames - 1] ?? ids.at(-1)!;
}
