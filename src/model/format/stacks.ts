import type { Frame, Stack } from "./parts.ts";

const BINDINGS = /^<?(vk|ash|std|core|alloc|__gnu_cxx)::/;

/** Whether a frame is in a language binding or a standard library, which only forwards calls. */
export function isBinding(frame: Frame): boolean {
  return BINDINGS.test(frame.function ?? "");
}

/**
 * Whether a frame probably only wraps the call, so that its caller is the line that a user needs.
 * Functions in headers usually do.
 */
export function isWrapper(frame: Frame): boolean {
  return isBinding(frame) || /\.(h|hpp|inl)$/.test(frame.file ?? "");
}

/** Returns the stack from its first frame that is not a wrapper, or all of it if there is none. */
export function withoutWrappers(stack: Stack): Stack {
  return stack.slice(Math.max(0, stack.findIndex((frame) => !isWrapper(frame))));
}

/** Returns "src/gfx.c:88", or "game+0x1a2b" if the source file is unknown. */
export function locationOf({ file, line, module, offset }: Frame): string {
  if (file !== undefined) return line === undefined ? file : `${file}:${line}`;
  return module === undefined ? "(generated code)" : `${module}+0x${(offset ?? 0).toString(16)}`;
}

/** The frame's location without its folders, for narrow columns. */
export function briefLocationOf(frame: Frame): string {
  return locationOf(frame).replace(/.*[\\/]/, "");
}

/** A key that is equal for frames that look the same to a user, such as two copies of one line. */
export function frameKey(frame: Frame): string {
  return `${frame.function} ${locationOf(frame)}`;
}
