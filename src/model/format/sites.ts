import { number } from "../../base/text/words.ts";
import type { Site } from "./result.ts";

/** What `Site.step` is for a call that is read straight from a capture. */
export const CAPTURE_STEP = "capture";

/** "call 17 (step 1)", or the capture's own index and frame for a call that came from one. */
export function describeSite({ call, step, captureCall, frame, submit, isLive }: Site): string {
  if (captureCall === undefined) {
    return /^\d/.test(step) ? `call ${number(call)} (step ${step})` : `the ${step}`;
  }
  const time = submit ? `submit ${number(submit)}` : frame && `frame ${number(frame)}`;
  if (isLive) return `call ${number(captureCall)} (${time ?? "frame 1"})`;
  const places = [time, step !== CAPTURE_STEP && `step ${step}`];
  return `capture call ${captureCall} (${places.filter(Boolean).join(", ")})`;
}
