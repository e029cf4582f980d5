import type { SetHandles } from "../../../engine/calls/set_handles.ts";
import { type Device, ProfilerLimitExceeded, type SpecRules } from "../../../engine/device.ts";
import type { SetRequest } from "../../../model/scenario/types.ts";

/**
 * Returns recorded result codes, and ends the run after the last. The engine makes the same calls
 * when it gets the same results, so this lets the ledger check a call that a timed replay made.
 */
export class PlaybackDevice implements Device<null, null, number> {
  #calls = 0;

  constructor(
    private readonly codes: readonly number[],
    readonly rules: SpecRules,
    readonly handles: SetHandles,
  ) {}

  prepareLayout(): null {
    return null;
  }

  preparePool(): null {
    return null;
  }

  prepareRequest(sets: readonly SetRequest<null>[]): number {
    return sets.length;
  }

  create(): number {
    return this.#next();
  }

  allocate(_pool: null, sets: number): number {
    // The real handles were not recorded, so they are nulled to avoid a false `handles-not-null`.
    this.handles.halves.fill(0, 0, 2 * sets);
    return this.#next();
  }

  free(): number {
    return this.#next();
  }

  reset(): number {
    return this.#next();
  }

  destroy(): void {
    this.#calls++;
  }

  #next(): number {
    const code = this.codes[this.#calls++];
    if (code === undefined) throw new ProfilerLimitExceeded("the recorded calls end here");
    return code;
  }
}
