// The driver bugs that poolscope can demonstrate, and when one is disputable.

import type { Finding } from "./result.ts";

/** The findings that a hunt and an exported program look for, with the correct behaviour. */
export const EXPECTED_BEHAVIOUR = {
  "crash": "Every call returns, with an error code if the driver cannot allocate.",
  "hang": "Every call returns.",
  "broken-guarantee": "VK_SUCCESS.",
  "wrong-code": "VK_SUCCESS, or the error code that the specification requires.",
  "handles-not-null": "Every entry of pDescriptorSets is VK_NULL_HANDLE after the failure.",
  "overrun": "The bytes before and after each host allocation are unchanged.",
  "driver-leak": "No host allocation remains after the pools, layouts and device are destroyed.",
} satisfies Partial<Record<Finding["id"], string>>;

export type DriverBugId = keyof typeof EXPECTED_BEHAVIOUR;

export function isDriverBugId(id: string): id is DriverBugId {
  return Object.hasOwn(EXPECTED_BEHAVIOUR, id);
}

/** Whether the specification can also be read as allowing the driver's behaviour. */
export function isDisputable({ readings = [] }: Pick<Finding, "readings">): boolean {
  return readings.length > 0;
}
