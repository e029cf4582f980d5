// The statements with which plain and ledger programs check the driver's host allocations.

import type { YcbcrFormat } from "../../model/scenario/vocabulary.ts";
import type { Checks } from "./checks.ts";
import { samplerName } from "./samplers.ts";

/** The pAllocator argument. */
export function hostAllocator({ callbacks }: Checks): string {
  return callbacks ? "&host" : "NULL";
}

/**
 * The final checks for overruns and leaks, which follow the destruction of the pools. A leak is
 * certain only once the layouts, the samplers and the device are destroyed too.
 */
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
    'CHECK(live_blocks == 0, "host memory was leaked");',
  ];
}
