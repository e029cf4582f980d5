import type { Device, Rules } from "../engine/device.ts";
import { MAX_BATCH } from "../scenario/limits.ts";
import { planeCount } from "../scenario/vocabulary.ts";

/** The least that a device with update-after-bind pools may offer. */
const MIN_UPDATE_AFTER_BIND_LIMIT = 500_000;

/** A device on which every call succeeds, and on which everything costs the most that it may. */
export class IdealDevice implements Device {
  readonly rules: Rules = {
    maintenance1: true,
    earlyCodes: false,
    maxUpdateAfterBindDescriptors: MIN_UPDATE_AFTER_BIND_LIMIT,
    ycbcrCost: planeCount,
  };
  readonly handles: Int32Array = new Int32Array(2 * MAX_BATCH);

  preparePool = (): object => ({});
  prepareRequest = (): object => ({});
  create = succeed;
  allocate = succeed;
  free = succeed;
  reset = succeed;
  destroy = succeed;
}

function succeed(): number {
  return 0;
}
