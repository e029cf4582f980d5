// The values of the placeholders that the plain and ledger templates share.

import { MAX_DESCRIPTOR_BYTES, MAX_PAGE_BYTES } from "../vulkan/shim.ts";
import { hostAllocator } from "./callbacks.ts";
import type { Checks } from "./checks.ts";
import type { Exemptions } from "./limits.ts";
import { fillTemplate } from "./template.ts";

/** A pool call that has not returned after this long is a hang. */
const HANG_SECONDS = 10;

/** `portable` adds the lines that macOS needs. */
export function sharedValues(
  checks: Checks,
  exemptions: Exemptions,
  portable: boolean,
): Record<string, string | number> {
  const HOST = hostAllocator(checks);
  const text = (file: string): string =>
    fillTemplate(file, { conditions: { ...checks, ...exemptions, portable }, values: { HOST } })
      .join("\n");
  return {
    HANG_SECONDS,
    MAX_DESCRIPTOR_BYTES,
    MAX_PAGE_BYTES,
    EXEMPTIONS: text("exemptions.c"),
    CALLBACKS: checks.callbacks ? text("callbacks.c") : "",
    INSTANCE_INFO: text("instance.c"),
    CREATE_LAYOUT: text("create_layout.c"),
    HOST,
  };
}
