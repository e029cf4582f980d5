// The output of `vulkaninfo --json`. Its shape has changed several times, but the names in it have not.

import type { DeviceLimits, GpuFile } from "../../model/scenario/device_limits.ts";
import { CAPABILITIES, type Extension } from "./capabilities.ts";

const LIMIT = /^max(Descriptor|PerS|Inline|UpdateAfterBind)/;
const NUMBER = /^(\d+|0x[\da-f]+)$/i;

export function gpuFrom(json: unknown, fileName: string): GpuFile | undefined {
  const members = [...membersOf(json)];
  const numbers = members.flatMap(([key, value]) =>
    NUMBER.test(`${value}`) ? [[key, Number(value)] as const] : []
  );
  const limits: DeviceLimits = {};
  // A file with several devices gives the least of each limit.
  for (const [key, value] of numbers.filter(([key]) => LIMIT.test(key))) {
    limits[key] = Math.min(value, limits[key] ?? Infinity);
  }
  if (Object.keys(limits).length === 0) return undefined;
  const name = members.find(([key]) => key === "deviceName")?.[1];
  const apiVersion = numbers.find(([key]) => key === "apiVersion")?.[1] ?? Infinity;
  return {
    name: `${name ?? ""}`.trim() || fileName,
    limits,
    lacks: lackedFeatures(members, apiVersion),
  };
}

function* membersOf(json: unknown): Generator<[string, unknown]> {
  for (const [key, value] of Object.entries(Object(json))) {
    if (typeof value === "object") yield* membersOf(value);
    else yield [key, value];
  }
}

/** A real file says `false` only within what the device supports, and leaves out the rest. */
function lackedFeatures(members: [string, unknown][], apiVersion: number): Set<string> {
  const given = (wanted: boolean): Set<string> =>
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
  return new Set<string>(unsupported).difference(given(true)).union(given(false));
}
