import type { Device, DeviceRules } from "../engine/device.ts";
import { SetHandles } from "../engine/set_handles.ts";
import { MAX_BATCH } from "../scenario/limits.ts";
import { planeCount } from "../scenario/vocabulary.ts";

/** The least that a device with update-after-bind pools may offer. */
const MIN_UPDATE_AFTER_BIND_LIMIT = 500_000;

/** A device on which every call succeeds, and on which everything costs the most that it may. */
export class IdealDevice implements Device<null, null, null> {
  readonly rules: DeviceRules = {
    maintenance1: true,
    vulkan10Codes: false,
    maxUpdateAfterBindDescriptors: MIN_UPDATE_AFTER_BIND_LIMIT,
    ycbcrCost: planeCount,
  };
  readonly handles: SetHandles = new SetHandles(MAX_BATCH);

  prepareLayout = (): null => null;
  preparePool = (): null => null;
  prepareRequest = (): null => null;
  create = succeed;
  allocate = succeed;
  free = succeed;
  reset = succeed;
  destroy = succeed;
}

function succeed(): number {
  return 0;
}
