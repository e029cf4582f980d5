// Shows how far a long series of runs has come, and how much time is left.

import { number } from "../base/text/words.ts";
import { note, status } from "./console.ts";

const STATUS_INTERVAL_MS = 100;

/** A log gets its first line after this long, and each interval doubles, up to the longest. */
const FIRST_LOG_INTERVAL_MS = 5000;
const LONGEST_LOG_INTERVAL_MS = 60_000;

/** Returns a function to call before each of `total` runs, with the number that have finished. */
export function runProgress(task: string, total: number): (finished: number) => void {
  const started = performance.now();
  let logInterval = FIRST_LOG_INTERVAL_MS;
  let nextLog = logInterval;
  let nextStatus = 0;
  return (finished) => {
    const elapsed = performance.now() - started;
    if (elapsed < nextStatus) return;
    nextStatus = elapsed + STATUS_INTERVAL_MS;
    const line = `${task}: ${progressText(finished, total, elapsed)}`;
    if (status(line) || elapsed < nextLog) return;
    note(line);
    logInterval = Math.min(2 * logInterval, LONGEST_LOG_INTERVAL_MS);
    nextLog = elapsed + logInterval;
  };
}

/** Returns text such as "run 13 of 36, about 2 min left". */
export function progressText(finished: number, total: number, elapsedMs: number): string {
  const position = `run ${number(finished + 1)} of ${number(total)}`;
  if (finished === 0) return position;
  const seconds = Math.ceil(elapsedMs / finished * (total - finished) / 1000);
  const left = seconds < 100
    ? `${seconds} s`
    : seconds < 6000
    ? `${Math.round(seconds / 60)} min`
    : `${(seconds / 3600).toFixed(1)} h`;
  return `${position}, about ${left} left`;
}
