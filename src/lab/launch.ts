import { join } from "node:path";
import type { DeviceInfo } from "../format/report.ts";
import { DriverError } from "../support/errors.ts";
import { exists } from "../support/files.ts";
import { type Launch, onlyDriver } from "../support/launch.ts";
import { CHROMIUM, type LabDriver } from "./catalog.ts";
import { install, type InstallOptions } from "./install.ts";
import { DRIVERS_FOLDER, LAYERS_FOLDER } from "./manifests.ts";
import { ARCHITECTURE } from "./platform.ts";

export interface LabLaunch {
  launch: Launch;
  label: NonNullable<DeviceInfo["lab"]>;
}

export function libraryFolders(bundle: string): string[] {
  return ["usr/lib", "lib"].map((lib) => join(bundle, "root", lib, ARCHITECTURE.triplet));
}

/** Runs a program on the bundle's own dynamic linker and C library, whatever the machine has. */
function linkerOf(bundle: string): string[] {
  const folders = libraryFolders(bundle);
  const linker = folders.map((folder) => join(folder, ARCHITECTURE.linker)).find(exists);
  if (linker === undefined) throw damaged(bundle, "its dynamic linker");
  return [linker, "--library-path", folders.join(":")];
}

/** Installs the driver if need be, and says how to start a program on it. */
export async function launchLab(
  driver: LabDriver,
  options: InstallOptions & { validate?: boolean } = {},
): Promise<LabLaunch> {
  const { folder, versions } = await install(driver.bundle, options);
  const manifests = join(folder, DRIVERS_FOLDER);
  const manifest = (exists(manifests) ? [...Deno.readDirSync(manifests)] : [])
    .map(({ name }) => join(manifests, name)).find((path) => driver.manifest.test(path));
  if (manifest === undefined) throw damaged(folder, `the manifest of ${driver.name}`);
  const layers = options.validate ? await install(CHROMIUM, options) : undefined;
  return {
    launch: {
      // The shim goes by its bare name, because --preload would split a path at its spaces.
      wrapper: [...linkerOf(folder), ...driver.shim ? ["--preload", driver.shim] : []],
      env: {
        ...onlyDriver(manifest),
        ...layers && { VK_LAYER_PATH: join(layers.folder, LAYERS_FOLDER) },
        // Mesa would write to the home folder, and the machine's own device-select layer would load.
        MESA_SHADER_CACHE_DISABLE: "true",
        NODEVICE_SELECT: "1",
        ...driver.env,
      },
    },
    label: {
      name: driver.name,
      package: driver.package,
      version: versions[driver.package] ?? "unknown",
      note: driver.note,
    },
  };
}

function damaged(folder: string, missing: string): DriverError {
  return new DriverError(`${folder} lacks ${missing}; delete that folder to fetch it again`);
}
