import { number } from "../../base/text/words.ts";
import type { Site } from "./result.ts";

/** The value of `Site.step` for a call that is read directly from a capture. */
export const CAPTURE_STEP = "capture";

/** Returns "call 17 (step 1)", or for a captured call its index and frame in the capture. */
export function describeSite({ call, step, captureCall, frame, submit, isLive }: Site): string {
  if (captureCall === undefined) {
    return /^\d/.test(step) ? `call ${number(call)} (step ${step})` : `the ${step}`;
  }
  const time = submit ? `submit ${number(submit)}` : frame && `frame ${number(frame)}`;
  if (isLive) return `call ${number(captureCall)} (${time ?? "frame 1"})`;
  const details = [time, step !== CAPTURE_STEP && `step ${step}`];
  return `capture call ${captureCall} (${details.filter(Boolean).join(", ")})`;
}
