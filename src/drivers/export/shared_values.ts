// What stands in the gaps that the templates of both kinds of program have.

import { MAX_DESCRIPTOR_BYTES, MAX_PAGE_BYTES } from "../vulkan/shim.ts";
import { hostAllocator } from "./callbacks.ts";
import type { Checks } from "./checks.ts";
import type { Excuses } from "./limits.ts";
import { fillTemplate } from "./template.ts";

/** A pool call that has not returned after this long is a hang. */
const HANG_SECONDS = 10;

/** `portable` adds the lines that macOS needs. */
export function sharedValues(
  checks: Checks,
  excuses: Excuses,
  portable: boolean,
): Record<string, string | number> {
  const HOST = hostAllocator(checks);
  const text = (file: string): string =>
    fillTemplate(file, { needs: { ...checks, ...excuses, portable }, values: { HOST } }).join("\n");
  return {
    HANG_SECONDS,
    MAX_DESCRIPTOR_BYTES,
    MAX_PAGE_BYTES,
    EXCUSES: text("excuses.c"),
    CALLBACKS: checks.callbacks ? text("callbacks.c") : "",
    INSTANCE_INFO: text("instance.c"),
    CREATE_LAYOUT: text("create_layout.c"),
    HOST,
  };
}
