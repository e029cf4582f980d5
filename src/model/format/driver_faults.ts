// The faults that a driver can be shown to have, and when one is open to dispute.

import type { Finding } from "./result.ts";

/** The findings that a hunt and an exported program look for, with what should have happened. */
export const EXPECTED = {
  "crash": "Every call returns, with an error code if the driver has no room.",
  "hang": "Every call returns.",
  "broken-guarantee": "VK_SUCCESS.",
  "wrong-code": "VK_SUCCESS, or the code that the rule names.",
  "handles-not-null": "Every entry of pDescriptorSets is VK_NULL_HANDLE after the failure.",
  "overrun": "The bytes on both sides of each host allocation stay as they were.",
  "driver-leak": "No host allocation is left once the pools, layouts and device are destroyed.",
} satisfies Partial<Record<Finding["id"], string>>;

export type FaultId = keyof typeof EXPECTED;

export function isFaultId(id: string): id is FaultId {
  return Object.hasOwn(EXPECTED, id);
}

/** Whether the specification can also be read so that this is no fault. */
export function isDisputable({ readings = [] }: Pick<Finding, "readings">): boolean {
  return readings.length > 0;
}
