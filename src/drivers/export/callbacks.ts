// What both kinds of program need in order to watch the driver's host memory.

import type { YcbcrFormat } from "../../model/scenario/vocabulary.ts";
import type { Checks } from "./checks.ts";
import { samplerName } from "./samplers.ts";

/** The pAllocator argument. */
export function hostAllocator({ callbacks }: Checks): string {
  return callbacks ? "&host" : "NULL";
}

/** Looks at the blocks that remain after the pools. A leak is certain only once all else is gone. */
export function tearDown(
  { overrun, leak }: Checks,
  layouts: readonly string[],
  formats: readonly (YcbcrFormat | undefined)[],
): string[] {
  const guards = overrun
    ? ["for (Block *b = LIST_FIRST(&blocks); b; b = LIST_NEXT(b, link)) check_guards(b);"]
    : [];
  if (!leak) return guards;
  return [
    ...layouts.map((layout) => `vkDestroyDescriptorSetLayout(device, ${layout}, &host);`),
    ...formats.flatMap((format) => [
      `vkDestroySampler(device, ${samplerName(format)}, NULL);`,
      ...format ? [`vkDestroySamplerYcbcrConversion(device, conversion_${format}, NULL);`] : [],
    ]),
    "vkDestroyDevice(device, &host);",
    ...guards,
    'CHECK(held == 0, "a block was leaked");',
  ];
}
