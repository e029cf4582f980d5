// What a worker process does to check --icd. It is started with a manifest that does not exist.

import { DriverError } from "../../../base/text/errors.ts";
import { type DeviceIds, devicesOfLibrary, isLoaded } from "../../vulkan/driver_library.ts";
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

/** The library's own devices, if the loader has loaded it of its own accord. */
function devicesIfLoaded(library: string): DeviceIds[] {
  try {
    return isLoaded(library) ? devicesOfLibrary(library) : [];
  } catch {
    // It is no driver, or has no device here.
    return [];
  }
}

export const jobs = { tryLoader, devicesIfLoaded };
