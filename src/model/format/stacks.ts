import type { Frame } from "./parts.ts";

const BINDINGS = /^<?(vk|ash|std|core|alloc|__gnu_cxx)::/;

/** Bindings and standard libraries call Vulkan only for someone else. */
export function isBinding(frame: Frame): boolean {
  return BINDINGS.test(frame.function ?? "");
}

/** A function in a header is mostly a wrapper too, and its caller is the line that a user needs. */
export function isWrapper(frame: Frame): boolean {
  return isBinding(frame) || /\.(h|hpp|inl)$/.test(frame.file ?? "");
}

/** "src/gfx.c:88", or else "game+0x1a2b". */
export function locationOf({ file, line, module, offset }: Frame): string {
  if (file !== undefined) return line === undefined ? file : `${file}:${line}`;
  return module === undefined ? "(generated code)" : `${module}+0x${(offset ?? 0).toString(16)}`;
}

/** The same with no folders, for where room is short. */
export function briefLocationOf(frame: Frame): string {
  return locationOf(frame).replace(/.*[\\/]/, "");
}

/** It is equal for frames that a user cannot tell apart, as those of a line that was compiled twice. */
export function frameKey(frame: Frame): string {
  return `${frame.function} ${locationOf(frame)}`;
}
