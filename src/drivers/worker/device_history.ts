// Decides when a run needs a new VkDevice to get the result that a fresh process would get. A GPU
// driver may give a pool a larger buffer that an earlier pool left in the device's cache, and more
// sets then fit.

import type { Measured } from "../../model/format/result.ts";
import { requiredFeatures } from "../../model/scenario/features.ts";
import type { Scenario } from "../../model/scenario/types.ts";
import { usesCallbacks } from "../../model/scenario/walk.ts";

/** Remembers what a worker's last run may have left in its device's cache. */
export class DeviceHistory {
  /** Present if every pool that the last run's device has had was this pool, and none grew. */
  #onlyPool: string | undefined;

  /** Whether the device's cache can hold nothing but the buffer of this scenario's only pool. */
  isClearFor(device: number, scenario: Scenario): boolean {
    return this.#onlyPool !== undefined && this.#onlyPool === onlyPoolOf(device, scenario);
  }

  /** Records a run that started on a new device, or on one that was clear for it. */
  record(device: number, scenario: Scenario, { allocations }: Measured): void {
    const mayHaveGrown = allocations.outcomes.overcommitted > 0;
    this.#onlyPool = mayHaveGrown ? undefined : onlyPoolOf(device, scenario);
  }

  forget(): void {
    this.#onlyPool = undefined;
  }
}

/** Identifies a scenario's pool and the VkDevice that it uses. Undefined if it has other pools. */
function onlyPoolOf(device: number, scenario: Scenario): string | undefined {
  const { pools, allocators, capture } = scenario;
  if (pools.length !== 1 || allocators.length > 0 || capture) return undefined;
  return JSON.stringify([device, requiredFeatures(scenario), usesCallbacks(scenario), pools]);
}
