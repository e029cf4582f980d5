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

/** Reads the memory of one device's driver, relative to the first reading. */
export class MemoryMeter {
  readonly #isSoftware: boolean;
  readonly #readProcess: (() => ProcessMemory) | undefined;
  readonly #readBudget: (() => number) | undefined;
  /** A side that no source can show is null. */
  readonly #total: Memory;
  #previous: MemorySources | undefined;

  constructor(physical: PhysicalDevice) {
    this.#isSoftware = physical.isSoftware;
    this.#readProcess = processReader(physical.isSoftware ? "resident" : "size");
    this.#readBudget = physical.budgetReader();
    const seesMappings = this.#readProcess && Deno.build.os === "linux" && !physical.isSoftware;
    this.#total = {
      // The validation layer uses far more host memory per set than any driver does.
      host: this.#readProcess && !physical.layers().includes(VALIDATION_LAYER) ? 0 : null,
      device: this.#readBudget || seesMappings ? 0 : null,
    };
  }

  read(): Memory {
    const { host, device } = this.#change();
    const total = this.#total;
    // The shared mappings of a software driver are host memory.
    if (total.host !== null) total.host += this.#isSoftware ? host + device : host;
    if (total.device !== null) total.device += device;
    return { ...total };
  }

  /** Does work of poolscope's own, whose memory must not count as the driver's. */
  ignoring(work: () => void): void {
    if (this.#previous === undefined) return work();
    this.read();
    work();
    this.#change();
  }

  #change(): Record<keyof Memory, number> {
    const sources = { budget: this.#readBudget?.() ?? 0, ...this.#readProcess?.() ?? NOTHING };
    const change = changeBetween(this.#previous ?? sources, sources);
    this.#previous = sources;
    return change;
  }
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
