// The jobs that check whether --icd takes effect. Their worker is started with a driver manifest
// that does not exist, so a loader that obeys it finds no device.

import { DriverError } from "../../../base/text/errors.ts";
import {
  type DeviceIds,
  devicesOfLibrary,
  isLoaded,
  whyUnloadable,
} from "../../vulkan/driver_library.ts";
import { Instance } from "../../vulkan/instance.ts";
import { whyDriverFilesIgnored } from "../../vulkan/loader_environment.ts";

function tryLoader(): { findsDevices: boolean; cause: string | undefined } {
  const cause = whyDriverFilesIgnored();
  try {
    return { findsDevices: new Instance(false).physicalDevices().length > 0, cause };
  } catch (error) {
    if (!(error instanceof DriverError)) throw error;
    return { findsDevices: false, cause };
  }
}

/** Lists a driver library's devices, provided that the Vulkan loader has already loaded it. */
function devicesIfLoaded(library: string): DeviceIds[] {
  try {
    return isLoaded(library) ? devicesOfLibrary(library) : [];
  } catch {
    // The library is not a Vulkan driver, or it has no device on this machine.
    return [];
  }
}

export const jobs = { tryLoader, devicesIfLoaded, whyUnloadable };
