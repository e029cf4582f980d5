// What is refused in one run, and how that is written for --force.

import { InputError } from "../../base/text/errors.ts";
import { quote } from "../../base/text/suggest.ts";
import { RESULT } from "../../model/scenario/result_codes.ts";

/** Why a driver may refuse a call as it stands: it passes a budget, or no guarantee covers it. */
export type Cause = "over" | "exposed";

/** It is forced once, at the place's first call that has the cause, or else at its `nth`. */
export interface Failure {
  /** One of the ids of the place's stacks. */
  place: string;
  code: number;
  /** It is Infinity for a failure that waits for its cause. */
  nth: number;
  cause?: Cause;
}

const DEVICES = ["lenient", "strict", "no-reuse"] as const;

export interface Plan {
  /** It answers until the first failure is forced. After that, nothing else is refused. */
  device: typeof DEVICES[number];
  failures: readonly Failure[];
}

export const CONTROL: Plan = { device: "lenient", failures: [] };

const CODES: Record<string, number> = {
  "out-of-pool": RESULT.VK_ERROR_OUT_OF_POOL_MEMORY,
  "fragmented": RESULT.VK_ERROR_FRAGMENTED_POOL,
  "out-of-memory": RESULT.VK_ERROR_OUT_OF_DEVICE_MEMORY,
  "fragmentation": RESULT.VK_ERROR_FRAGMENTATION,
};

export function isOfPool({ code }: Pick<Failure, "code">): boolean {
  return code === RESULT.VK_ERROR_OUT_OF_DEVICE_MEMORY || code === RESULT.VK_ERROR_FRAGMENTATION;
}

export function planText({ device, failures }: Plan): string {
  const texts = failures.map(({ place, code, nth, cause }) => {
    const name = Object.keys(CODES).find((one) => CODES[one] === code);
    return [place, name, nth < Infinity && nth, cause].filter(Boolean).join(":");
  });
  return [...device === "lenient" && texts.length > 0 ? [] : [device], ...texts].join(",");
}

export function parsePlan(text: string): Plan {
  const parts = text.split(",");
  const device = DEVICES.find((name) => name === parts[0]);
  const failures = parts.slice(device ? 1 : 0).map((part): Failure => {
    const [, place, name = "", nth = Infinity, cause] =
      /^([\da-f]{8}):([a-z-]+)(?=:)(?::(\d{1,15}))?(?::(over|exposed))?$/.exec(part) ?? [];
    if (!Object.hasOwn(CODES, name)) {
      throw new InputError(
        `--force expects a value that a sweep printed, such as 3fa29c1b:fragmented:17; found ${
          quote(part)
        }`,
      );
    }
    return { place: place!, code: CODES[name]!, nth: Number(nth), cause: cause as Cause };
  });
  return { device: device ?? "lenient", failures };
}
