// What the way in which a worker ended says about the driver.

import { FAULT_SIGNALS } from "../../../base/native/host_process.ts";
import { isBadAccessOrAbort } from "../../../base/system/exit_status.ts";
import { CallCounters } from "../../../engine/calls/counters.ts";
import type { WorkerFailure } from "../process/process.ts";

/** No pool call should take this long; one that took less may only have been slow. */
export const HANG_MS = 2000;

/** qemu says this before it passes on a signal that killed its guest, and not when it dies itself. */
const GUEST_DIED = /qemu: uncaught target signal/;

/** An emulator is too slow to tell. */
export function isHang({ cause, emulated, cells, stalledMs }: WorkerFailure): boolean {
  return cause === "timed-out" && !emulated && isInPoolCall(cells) && stalledMs >= HANG_MS;
}

/** Why a crash may not be the driver's, where it may not. */
export function crashDoubt(failure: WorkerFailure): string | undefined {
  if (!isBadAccessOrAbort(failure.status)) {
    return "That is no bad access and no abort. Another program or a resource limit can cause it, " +
      "and so can the system when it runs out of memory.";
  }
  if (!isInPoolCall(failure.cells)) {
    return "It was not inside a pool call, so the cause is not known.";
  }
  return emulatorDoubt(failure);
}

export function emulatorDoubt({ emulated, status, printed }: WorkerFailure): string | undefined {
  if (!emulated) return undefined;
  if (!GUEST_DIED.test(printed)) {
    return "The emulator itself may have died, and not the driver in it.";
  }
  if (status.signal === "SIGILL") {
    return "The emulator may lack an instruction that the driver uses.";
  }
}

/** Whether the signal may have been sent by another program, or by an emulator's mistake. */
export function maySignalBeSent({ emulated, status }: WorkerFailure): boolean {
  return Deno.build.os !== "linux" || emulated || !((status.signal ?? "") in FAULT_SIGNALS);
}

function isInPoolCall(cells: Float64Array): boolean {
  return new CallCounters(cells).inside !== undefined;
}
