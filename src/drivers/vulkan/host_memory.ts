import { workingSet } from "../../base/native/windows.ts";
import type { Report } from "../../model/format/report.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";

/** Windows is measured by the working set, which the runtime itself moves by a few MiB. */
export const WORKING_SET_RESOLUTION = Deno.build.os === "windows" ? 4 * 2 ** 20 : undefined;

export const HOST_MEMORY_METHOD: NonNullable<Report["run"]["memory"]> = {
  method: WORKING_SET_RESOLUTION
    ? "The process's working set less the JavaScript heap, before and after calls on one pool. " +
      "Memory that a driver reuses, or never touches, is not seen."
    : "Bytes in use in the C heap (mallinfo2) plus resident shared mappings (RssShmem), " +
      "before and after calls on one pool. Our own data is on the JavaScript heap, which is in " +
      "neither. Private mappings that a driver makes itself are not seen.",
  resolutionBytes: WORKING_SET_RESOLUTION ?? MEMORY_RESOLUTION,
};

/** `struct mallinfo2` is ten size_t; these two are the bytes in use, in arenas and mapped alone. */
const UORDBLKS = 7;
const HBLKHD = 4;

/** A function that gives the host bytes in use by native code, on Windows, and on Linux with glibc 2.33 or later. */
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
