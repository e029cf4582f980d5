import type { Growth, Memory } from "../../model/format/result.ts";
import type { ClockAndMemory } from "../device.ts";

/** A fill of fewer sets would not rise above the resolution. */
export const MIN_MEASURED_SETS = 1000;

export function difference(after: Memory, before: Memory, leastHost = -Infinity): Memory {
  const minus = (a: number | null, b: number | null): number | null =>
    a === null || b === null ? null : a - b;
  const host = minus(after.host, before.host);
  return {
    host: host === null || host < leastHost ? null : host,
    device: minus(after.device, before.device),
  };
}

/**
 * What one large fill of a pool costs, and what comes back. Every figure is the difference across
 * calls on that pool alone, so that other pools cannot blur it.
 */
export class FillMemoryMeter {
  readonly growth: Growth;
  readonly #instruments: ClockAndMemory;
  readonly #before: Memory;

  constructor(instruments: ClockAndMemory) {
    this.#instruments = instruments;
    this.#before = instruments.memory();
    const { workingSetResolution } = instruments;
    const grew = difference(this.#before, this.#before);
    this.growth = { sets: 0, grew, curve: { sets: [0], host: [grew.host] } };
    if (workingSetResolution) this.growth.hostResolutionBytes = workingSetResolution;
  }

  /** The fill has got this many sets so far. */
  sample(sets: number): void {
    const { growth } = this;
    if (sets === growth.sets) return;
    growth.sets = sets;
    growth.grew = difference(this.#instruments.memory(), this.#before, growth.hostResolutionBytes);
    growth.curve.sets.push(sets);
    growth.curve.host.push(growth.grew.host);
  }

  /** Measures what a reset or a destroy gives back. */
  across(key: "returnedByReset" | "returnedByDestroy", call: () => void): void {
    const before = this.#instruments.memory();
    call();
    const { grew, hostResolutionBytes } = this.growth;
    // The heap may keep what the driver frees, so a working set that stays up proves nothing.
    const least = hostResolutionBytes && Math.max(hostResolutionBytes, (grew.host ?? 0) / 2 + 1);
    this.growth[key] = difference(before, this.#instruments.memory(), least);
  }
}
