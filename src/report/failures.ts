// What counts as a failure in a result, for every output alike.

import type { ScenarioResult } from "../model/format/result.ts";

/** Each result code other than success, with its count. */
export function errorCounts(codes: Readonly<Record<string, number>>): [string, number][] {
  return Object.entries(codes).filter(([code]) => code !== "VK_SUCCESS");
}

/** Whether the driver is to blame for a crash, which the status alone does not say. */
export function driverCrashed({ findings }: ScenarioResult): boolean {
  return findings.some(({ id, fault }) => id === "crash" && fault === "driver");
}

/** Whether the pass with callbacks saw any calls. If not, a lack of leaks and overruns means nothing. */
export function wasExamined({ callbackPass }: ScenarioResult): boolean {
  return callbackPass === "whole" || callbackPass === "first-calls";
}
