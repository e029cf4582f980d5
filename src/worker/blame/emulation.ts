// Telling what the emulator did from what the driver inside it did.

import type { WorkerFailure } from "../process/process.ts";

/** qemu says this before it passes on a signal that killed its guest, and not when it dies itself. */
const GUEST_DIED = /qemu: uncaught target signal/;

/** Why a death by a bad access or an abort may be the emulator's, where it may. */
export function emulatorDoubt(
  { emulated, how, printed }: Pick<WorkerFailure, "emulated" | "how" | "printed">,
): string | undefined {
  if (!emulated) return undefined;
  if (!GUEST_DIED.test(printed)) {
    return "The emulator itself may have died, and not the driver in it.";
  }
  if (how === "SIGILL") return "The emulator may lack an instruction that the driver uses.";
}
