import type { Growth, Memory } from "../../model/format/result.ts";
import type { ClockAndMemory } from "../device.ts";

/** A fill of fewer sets would use too little memory to measure. */
export const MIN_MEASURED_SETS = 1000;

/** Subtracts two memory readings. A host difference below `leastHost` becomes unknown. */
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
 * Measures the memory that one large fill of a pool uses, and how much is released afterwards. Each
 * figure is a difference across calls on that pool alone, so other pools cannot affect it.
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

  /** Samples the memory after the fill has allocated `sets` sets. */
  sample(sets: number): void {
    const { growth } = this;
    if (sets === growth.sets) return;
    growth.sets = sets;
    growth.grew = difference(this.#instruments.memory(), this.#before, growth.hostResolutionBytes);
    growth.curve.sets.push(sets);
    growth.curve.host.push(growth.grew.host);
  }

  /** Measures the memory that `call`, a reset or a destroy, releases. */
  across(key: "returnedByReset" | "returnedByDestroy", call: () => void): void {
    const before = this.#instruments.memory();
    call();
    const { grew, hostResolutionBytes } = this.growth;
    // The heap may keep what the driver frees, so a working set that stays high is inconclusive.
    const least = hostResolutionBytes && Math.max(hostResolutionBytes, (grew.host ?? 0) / 2 + 1);
    this.growth[key] = difference(before, this.#instruments.memory(), least);
  }
}
