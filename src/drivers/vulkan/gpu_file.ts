// Reads the output of `vulkaninfo --json`. Its structure differs between versions but its key names
// do not, so keys are searched for at any depth.

import type { DeviceLimits, GpuFile } from "../../model/scenario/device_limits.ts";
import { CAPABILITIES, type Extension } from "./capabilities.ts";

const LIMIT = /^max(Descriptor|PerS|Inline|UpdateAfterBind)/;
const NUMBER = /^(\d+|0x[\da-f]+)$/i;

/**
 * Returns a GPU's limits and missing features, or undefined if the JSON has no descriptor limits.
 */
export function gpuFrom(json: unknown, fileName: string): GpuFile | undefined {
  const members = [...membersOf(json)];
  const numbers = members.flatMap(([key, value]) =>
    NUMBER.test(`${value}`) ? [[key, Number(value)] as const] : []
  );
  const limits: DeviceLimits = {};
  // If the file has several devices, use the smallest value of each limit.
  for (const [key, value] of numbers.filter(([key]) => LIMIT.test(key))) {
    limits[key] = Math.min(value, limits[key] ?? Infinity);
  }
  if (Object.keys(limits).length === 0) return undefined;
  const name = members.find(([key]) => key === "deviceName")?.[1];
  const apiVersion = numbers.find(([key]) => key === "apiVersion")?.[1] ?? Infinity;
  return {
    name: `${name ?? ""}`.trim() || fileName,
    limits,
    lacks: missingFeatures(members, apiVersion),
  };
}

function* membersOf(json: unknown): Generator<[string, unknown]> {
  for (const [key, value] of Object.entries(Object(json))) {
    if (typeof value === "object") yield* membersOf(value);
    else yield [key, value];
  }
}

/**
 * The features that the GPU lacks. vulkaninfo omits the features of unsupported extensions instead
 * of listing them as `false`, so the extension list is consulted too.
 */
function missingFeatures(members: [string, unknown][], apiVersion: number): Set<string> {
  const keysSetTo = (wanted: boolean): Set<string> =>
    new Set(members.flatMap(([key, value]) => value === wanted ? [key] : []));
  const extensions = new Set(
    members.map(([key, value]) => key === "extensionName" ? `${value}` : key)
      .filter((name) => name.startsWith("VK_")),
  );
  const isAbsent = ({ names, core = Infinity }: Extension): boolean =>
    extensions.size > 0 && (core === Infinity || apiVersion < core) &&
    !names.some((name) => extensions.has(name));
  const unsupported = CAPABILITIES.filter(({ extensions: [own] }) => own && isAbsent(own))
    .flatMap(({ features }) => features);
  return new Set<string>(unsupported).difference(keysSetTo(true)).union(keysSetTo(false));
}
