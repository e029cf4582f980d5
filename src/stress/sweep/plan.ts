// Which calls fail in one run of a sweep, and how --force spells that.

import { InputError } from "../../base/text/errors.ts";
import { quote } from "../../base/text/suggest.ts";
import { RESULT } from "../../model/scenario/result_codes.ts";

/** Why a conforming driver may fail a call under the program's present load. */
export type Cause = "over-limit" | "can-fragment";

/**
 * One failure to inject. It is injected once, at whichever comes first: the call site's first call
 * that has `cause`, or its `nth` call.
 */
export interface Injection {
  /** A hash of the innermost frames of a stack. It matches every stack that has those frames. */
  callSite: string;
  code: number;
  /** Counts from 1. It is Infinity for an injection that only waits for its cause. */
  nth: number;
  cause?: Cause;
  /** Inject even if the pool is empty, because a larger request from this call site might not fit. */
  inEmptyPool?: boolean;
  /**
   * A pool without the free flag may return VK_ERROR_FRAGMENTED_POOL. The specification does not
   * allow that, but some drivers do it.
   */
  withoutFreeFlag?: boolean;
  /** This failure is needed only to reach the call under test, so a placebo run injects it too. */
  isPrerequisite?: boolean;
}

/**
 * - `lenient` lets pools exceed their limits.
 * - `strict` enforces the limits, and places sets by first fit.
 * - `slack` is strict, but allows one set past a limit.
 * - `no-reuse` is strict, and reuses no freed descriptors until the pool is empty.
 */
const DEVICES = ["lenient", "strict", "slack", "no-reuse"] as const;

export interface Plan {
  /** The simulated driver that decides allocations until the first injection. Then it turns lenient. */
  device: typeof DEVICES[number];
  injections: readonly Injection[];
  /**
   * A placebo run is the experiment's control: it delays each planned call as a failure would, but
   * lets the call succeed. In a plan with no injection, the planned call is the first one that
   * `device` would fail.
   */
  isPlacebo?: boolean;
}

export const BASELINE: Plan = { device: "lenient", injections: [] };

const CODE_WORDS = new Map<string, number>([
  ["out-of-pool", RESULT.VK_ERROR_OUT_OF_POOL_MEMORY],
  ["fragmented", RESULT.VK_ERROR_FRAGMENTED_POOL],
  ["out-of-memory", RESULT.VK_ERROR_OUT_OF_DEVICE_MEMORY],
  ["fragmentation", RESULT.VK_ERROR_FRAGMENTATION],
]);

/** These words are part of the released syntax of --force. */
const CAUSE_WORDS = new Map<string, Cause>([["over", "over-limit"], ["exposed", "can-fragment"]]);

const INJECTION =
  /^([\da-f]{8}):([a-z-]+)(?=:)(?::(\d{1,15}))?(?::(over|exposed))?(:empty)?(:no-free-flag)?$/;

/** Whether a sweep injects this code into vkCreateDescriptorPool, and not into an allocation. */
export function failsCreation({ code }: Pick<Injection, "code">): boolean {
  return code === RESULT.VK_ERROR_OUT_OF_DEVICE_MEMORY || code === RESULT.VK_ERROR_FRAGMENTATION;
}

/** Returns the value of --force that repeats the plan's failures. */
export function planText({ device, injections }: Plan): string {
  const texts = injections.map(({ callSite, code, nth, cause, inEmptyPool, withoutFreeFlag }) =>
    [
      callSite,
      wordFor(code, CODE_WORDS),
      nth < Infinity && nth,
      wordFor(cause, CAUSE_WORDS),
      inEmptyPool && "empty",
      withoutFreeFlag && "no-free-flag",
    ].filter(Boolean).join(":")
  );
  return [...device === "lenient" && texts.length > 0 ? [] : [device], ...texts].join(",");
}

export function parsePlan(text: string): Plan {
  const parts = text.split(",");
  const device = DEVICES.find((name) => name === parts[0]);
  return {
    device: device ?? "lenient",
    injections: parts.slice(device ? 1 : 0).map(parseInjection),
  };
}

function parseInjection(text: string): Injection {
  const [, callSite, codeWord = "", nth = Infinity, causeWord = "", empty, noFreeFlag] =
    INJECTION.exec(text) ?? [];
  const [code, cause] = [CODE_WORDS.get(codeWord), CAUSE_WORDS.get(causeWord)];
  if (callSite === undefined || code === undefined) {
    throw new InputError(
      "--force expects a value that a sweep printed, such as 3fa29c1b:fragmented:17; " +
        `found ${quote(text)}`,
    );
  }
  return {
    callSite,
    code,
    nth: Number(nth),
    ...cause && { cause },
    ...empty && { inEmptyPool: true },
    ...noFreeFlag && { withoutFreeFlag: true },
  };
}

function wordFor<T>(value: T | undefined, words: ReadonlyMap<string, T>): string | undefined {
  return words.keys().find((word) => words.get(word) === value);
}
