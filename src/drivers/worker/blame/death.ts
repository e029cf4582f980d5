// Decides whether a worker's crash or time-out can be attributed to the driver.

import { FAULT_SIGNALS } from "../../../base/native/host_process.ts";
import { isBadAccessOrAbort } from "../../../base/system/exit_status.ts";
import { CallCounters } from "../../../engine/calls/counters.ts";
import type { WorkerFailure } from "../process/process.ts";

/** A pool call that stalls for this long counts as a hang. A shorter stall may only be slowness. */
export const HANG_MS = 2000;

/** qemu prints this when a signal kills the emulated program, but not when qemu itself crashes. */
const GUEST_DIED = /qemu: uncaught target signal/;

/** Whether a pool call hung. Under emulation this is never claimed, because every call is slow. */
export function isHang({ cause, emulated, cells, stalledMs }: WorkerFailure): boolean {
  return cause === "timed-out" && !emulated && isInPoolCall(cells) && stalledMs >= HANG_MS;
}

/** Explains why a crash may not be a driver bug. Returns undefined if there is no such reason. */
export function crashDoubt(failure: WorkerFailure): string | undefined {
  if (!isBadAccessOrAbort(failure.status)) {
    return "That is neither an invalid memory access nor an abort. The process may have been " +
      "ended by another program, by a resource limit, or by the system running out of memory.";
  }
  if (!isInPoolCall(failure.cells)) {
    return "No descriptor pool call was in progress, so the cause is unknown.";
  }
  return emulatorDoubt(failure);
}

/** Explains why a crash may be the emulator's. Returns undefined if there is no such reason. */
export function emulatorDoubt({ emulated, status, printed }: WorkerFailure): string | undefined {
  if (!emulated) return undefined;
  if (!GUEST_DIED.test(printed)) {
    return "The emulator itself may have crashed, rather than the driver that it runs.";
  }
  if (status.signal === "SIGILL") {
    return "The emulator may not support an instruction that the driver uses.";
  }
}

/** Whether the fatal signal may have come from another program, or from a bug in the emulator. */
export function maySignalBeExternal({ emulated, status }: WorkerFailure): boolean {
  return Deno.build.os !== "linux" || emulated || !((status.signal ?? "") in FAULT_SIGNALS);
}

function isInPoolCall(cells: Float64Array): boolean {
  return new CallCounters(cells).inside !== undefined;
}
