// What counts as a failure in a scenario's result. Every output uses these definitions.

import type { ScenarioResult } from "../model/format/result.ts";

/** Each result code other than success, with its count. */
export function errorCounts(codes: Readonly<Record<string, number>>): [string, number][] {
  return Object.entries(codes).filter(([code]) => code !== "VK_SUCCESS");
}

/** Whether a crash was a driver bug. The status says only that the worker crashed. */
export function driverCrashed({ findings }: ScenarioResult): boolean {
  return findings.some(({ id, fault }) => id === "crash" && fault === "driver");
}

/** Whether the driver used the allocation callbacks. If not, leaks and overruns were not checked. */
export function wasExamined({ callbackPass }: ScenarioResult): boolean {
  return callbackPass === "whole" || callbackPass === "first-calls";
}
