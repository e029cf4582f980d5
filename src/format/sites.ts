import { number } from "../support/words.ts";
import type { Site } from "./result.ts";

/** "call 17 (step 1)", or the capture's own index for a call that came from one. */
export function describeSite({ call, step, captureCall }: Site): string {
  if (captureCall !== undefined) return `capture call ${captureCall} (step ${step})`;
  return /^\d/.test(step) ? `call ${number(call)} (step ${step})` : `the ${step}`;
}
