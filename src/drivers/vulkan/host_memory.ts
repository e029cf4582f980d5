// Measures how much host memory the driver uses.

import { workingSet } from "../../base/native/windows.ts";
import type { Report } from "../../model/format/report.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";

/** On Windows the working set is measured, and the Deno runtime alone varies it by a few MiB. */
export const WORKING_SET_RESOLUTION = Deno.build.os === "windows" ? 4 * 2 ** 20 : undefined;

export const HOST_MEMORY_METHOD: NonNullable<Report["run"]["memory"]> = {
  method: WORKING_SET_RESOLUTION
    ? "The process's working set minus the JavaScript heap, before and after calls on one pool. " +
      "Memory that a driver reuses, or never touches, is not counted."
    : "Bytes in use in the C heap (mallinfo2) plus resident shared mappings (RssShmem), " +
      "before and after calls on one pool. The JavaScript heap, which holds poolscope's own " +
      "data, is not counted, nor are private mappings that a driver creates itself.",
  resolutionBytes: WORKING_SET_RESOLUTION ?? MEMORY_RESOLUTION,
};

/**
 * Indices into `struct mallinfo2`, which is ten size_t fields: the bytes in use in arenas, and in
 * blocks allocated with mmap.
 */
const UORDBLKS = 7;
const HBLKHD = 4;

/**
 * Returns a function that reads how many host bytes native code is using. Available on Windows, and
 * on Linux with glibc 2.33 or later.
 */
export function hostMemoryMeter(): (() => number) | undefined {
  if (Deno.build.os === "windows") {
    return () => workingSet(Deno.pid)! - Deno.memoryUsage().heapTotal;
  }
  if (Deno.build.os !== "linux") return undefined;
  const { mallinfo2 } = Deno.dlopen("libc.so.6", {
    mallinfo2: {
      parameters: [],
      result: { struct: new Array<"u64">(10).fill("u64") },
      optional: true,
    },
  }).symbols;
  if (!mallinfo2) return undefined;

  const status = Deno.openSync("/proc/self/status");
  const buffer = new Uint8Array(8192);
  const decoder = new TextDecoder();
  return () => {
    const heap = new BigUint64Array(mallinfo2().buffer);
    status.seekSync(0, Deno.SeekMode.Start);
    const text = decoder.decode(buffer.subarray(0, status.readSync(buffer) ?? 0));
    const sharedKiB = Number(/RssShmem:\s*(\d+)/.exec(text)?.[1] ?? 0);
    return Number(heap[UORDBLKS]! + heap[HBLKHD]!) + sharedKiB * 1024;
  };
}
