import { join } from "node:path";
import { exists } from "../../base/system/files.ts";
import { type Launch, onlyDriver } from "../../base/system/launch.ts";
import type { DeviceInfo } from "../../model/format/report.ts";
import { builtFor, CHROMIUM, I915_SHIM, type LabDriver } from "./catalog.ts";
import { hasEmulator, installEmulator } from "./emulator.ts";
import { hasI915Shim, installI915Shim } from "./i915_shim.ts";
import { install, installed, type InstallOptions } from "./install.ts";
import { isolatedEnvironment } from "./isolation.ts";
import { linkerOf } from "./linker.ts";
import { DRIVERS_FOLDER, LAYERS_FOLDER } from "./manifests.ts";
import { damaged } from "./store.ts";

const EMULATED =
  "It ran as arm64 code under qemu, so timings would be meaningless and are omitted.";

/** How to start a program on a lab driver, and how reports identify that driver. */
export interface LabLaunch {
  launch: Launch;
  label: NonNullable<DeviceInfo["lab"]>;
}

/** Whether the driver can start without fetching or compiling anything. */
export function isInstalled({ bundle, shim }: LabDriver): boolean {
  return installed(bundle) !== undefined && (bundle.architecture === undefined || hasEmulator()) &&
    (shim !== I915_SHIM || hasI915Shim());
}

/** Installs the driver if necessary, and returns how to start a program on it. */
export async function launchLab(
  driver: LabDriver,
  options: InstallOptions & { validate?: boolean } = {},
): Promise<LabLaunch> {
  const shimFolders = driver.shim === I915_SHIM
    ? [await installI915Shim(driver.bundle, options)]
    : [];
  const { folder, versions } = await install(driver.bundle, options);
  const manifests = join(folder, DRIVERS_FOLDER);
  const manifest = (exists(manifests) ? [...Deno.readDirSync(manifests)] : [])
    .map(({ name }) => join(manifests, name)).find((path) => driver.manifest.test(path));
  if (manifest === undefined) throw damaged(folder, `the manifest of ${driver.name}`);
  const { architecture } = driver.bundle;
  const emulator = architecture && await installEmulator(options);
  const layers = options.validate
    ? await install(builtFor(architecture, CHROMIUM), options)
    : undefined;
  return {
    launch: {
      wrapper: [
        ...emulator ? [emulator.qemu] : [],
        ...linkerOf(folder, architecture, shimFolders),
        // The shim is named without a path, because --preload would split a path at its spaces.
        ...driver.shim ? ["--preload", driver.shim] : [],
      ],
      emulatedDeno: emulator?.deno,
      baseEnv: isolatedEnvironment(folder),
      env: {
        ...onlyDriver(manifest),
        ...layers && { VK_LAYER_PATH: join(layers.folder, LAYERS_FOLDER) },
        // Mesa would write to the user's cache folder.
        MESA_SHADER_CACHE_DISABLE: "true",
        ...emulator && { DENO_DIR: emulator.denoCache },
        ...driver.env,
      },
    },
    label: {
      name: driver.name,
      package: driver.package,
      version: versions[driver.package] ?? "unknown",
      note: emulator ? `${driver.note} ${EMULATED}` : driver.note,
      emulated: emulator && true,
    },
  };
}
