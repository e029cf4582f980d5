// Measures how much memory a driver uses, wherever that memory is, and counts each byte once.

import { workingSet } from "../../base/native/windows.ts";
import type { Report } from "../../model/format/report.ts";
import type { Memory } from "../../model/format/result.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import type { PhysicalDevice } from "./physical_device.ts";
import { type ProcessMemory, processMemoryReader, type SharedMeasure } from "./process_memory.ts";
import { VALIDATION_LAYER } from "./validation.ts";

/** On Windows the working set is measured, and the Deno runtime alone varies it by a few MiB. */
export const WORKING_SET_RESOLUTION = Deno.build.os === "windows" ? 4 * 2 ** 20 : undefined;

/** One reading of every source. The budget may count the same bytes as a mapping. */
export interface MemorySources extends ProcessMemory {
  budget: number;
}

const NOTHING: ProcessMemory = { heap: 0, privateMappings: 0, sharedMappings: 0, threads: 0 };

const readers = new Map<SharedMeasure, (() => ProcessMemory) | undefined>();

function processReader(measure: SharedMeasure): (() => ProcessMemory) | undefined {
  if (Deno.build.os === "windows") {
    return () => ({ ...NOTHING, heap: workingSet(Deno.pid)! - Deno.memoryUsage().heapTotal });
  }
  if (Deno.build.os !== "linux") return undefined;
  return readers.getOrInsertComputed(measure, processMemoryReader);
}

/** How host memory is measured on this system, or null if it cannot be. */
export function memoryMethod(): Report["run"]["memory"] {
  if (processReader("resident") === undefined) return null;
  return {
    method: WORKING_SET_RESOLUTION
      ? "The process's working set minus the JavaScript heap, before and after calls on one pool. " +
        "Memory that a driver reuses, or never touches, is not counted."
      : "Bytes in use in the C heap (mallinfo2), private and shared mappings, and " +
        "VK_EXT_memory_budget, before and after calls on one pool. Each byte is counted once. " +
        "The JavaScript heap, which holds poolscope's own data, is not counted.",
    resolutionBytes: WORKING_SET_RESOLUTION ?? MEMORY_RESOLUTION,
  };
}

/**
 * Returns a function that reads the driver's memory, relative to its first reading. A side that no
 * source can show is null. So is host memory under the validation layer, which uses far more memory
 * per set than any driver does.
 */
export function memoryMeter(physical: PhysicalDevice): () => Memory {
  const { isSoftware } = physical;
  const readProcess = processReader(isSoftware ? "resident" : "size");
  const readBudget = physical.budgetReader();
  const seesHost = readProcess && !physical.layers().includes(VALIDATION_LAYER);
  const seesDevice = readBudget || (readProcess && Deno.build.os === "linux" && !isSoftware);
  const total = { host: 0, device: 0 };
  let previous: MemorySources | undefined;
  return () => {
    const sources = { budget: readBudget?.() ?? 0, ...readProcess?.() ?? NOTHING };
    const { host, device } = changeBetween(previous ?? sources, sources);
    previous = sources;
    // The shared mappings of a software driver are host memory.
    total.host += isSoftware ? host + device : host;
    total.device += device;
    return { host: seesHost ? total.host : null, device: seesDevice ? total.device : null };
  };
}

/**
 * The change in memory between two readings. If the budget and the mappings changed in the same
 * direction, they are taken to show the same bytes, and those count as device memory.
 */
export function changeBetween(
  before: MemorySources,
  after: MemorySources,
): Record<keyof Memory, number> {
  const change = (source: keyof MemorySources): number => after[source] - before[source];
  // The stack of a new thread is a private mapping too, and cannot be told from a pool's.
  const privateMappings = change("threads") > 0 ? 0 : change("privateMappings");
  const unshared = change("budget") - overlap(change("budget"), change("sharedMappings"));
  return {
    host: change("heap") + privateMappings - overlap(unshared, privateMappings),
    device: change("sharedMappings") + unshared,
  };
}

/** The part that two changes have in common. */
function overlap(a: number, b: number): number {
  return a * b > 0 ? Math.sign(a) * Math.min(Math.abs(a), Math.abs(b)) : 0;
}
