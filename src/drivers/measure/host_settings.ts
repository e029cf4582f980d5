// Lists the machine's settings that could affect a run. Only their names are recorded, because
// reports are meant to be shared.

import { basename, join } from "node:path";
import { exists } from "../../base/system/files.ts";
import type { Launch } from "../../base/system/launch.ts";
import type { HostSettings } from "../../model/format/host_settings.ts";
import type { DeviceInfo } from "../../model/format/report.ts";

/**
 * The environment variables of the Vulkan loader, layers, Mesa, other drivers and the C library.
 */
const VARIABLES = [
  /^(VK_|DISABLE_VK|ENABLE_VK|DISABLE_LAYER_|ENABLE_LAYER_|NODEVICE_SELECT$|MANGOHUD)/,
  /^(MESA|DRIRC|DRI|DRM_SHIM|GALLIUM|GALLIVM|LP|LVP|RADV|ACO|AMD|AMDGPU|ANV|INTEL|NIR)_/,
  /^(NVK|NAK|NOUVEAU|TU|FD|IR3|HK|AGX|ASAHI|PAN|PANVK|PVR|V3D|V3DV|VN|DZN)_/,
  /^(vk|force_vk|radv|anv|tu|nvk|hk|pan)_/,
  /^(MVK_|AMDVLK_|__GL_|__NV_|__VK_)/,
  /^(LD_PRELOAD$|LD_LIBRARY_PATH$|DYLD_|GLIBC_TUNABLES$|MALLOC_)/,
];

const LOADER_SETTINGS = "vulkan/loader_settings.d/vk_loader_settings.json";
const LAYER_SETTINGS = "vk_layer_settings.txt";

type DriverInfo = DeviceInfo["driver"];

/**
 * Lists the settings that reach a launch, and those that are hidden from it. The driver's name and
 * version determine which files it reads.
 */
export function hostSettings({ baseEnv, env }: Launch, driver: DriverInfo): HostSettings {
  const own = Deno.env.toObject();
  const variables = Object.keys(own)
    .filter((name) => own[name] && VARIABLES.some((pattern) => pattern.test(name))).sort();
  const paths = settingsPaths(own, driver).filter(exists);
  const isolated = baseEnv !== undefined;
  const reaches = (path: string): boolean => !isolated || cannotBeHidden(path, driver);
  const part = (active: boolean): HostSettings["active"] => ({
    variables: variables.filter((name) => active === !(isolated || name in env)),
    files: [
      ...new Set(paths.filter((path) => active === reaches(path)).map((path) => basename(path))),
    ],
  });
  return { isolated, active: part(true), ignored: part(false) };
}

/** The settings files that may apply. Those that Windows lists in its registry are not included. */
function settingsPaths(env: Record<string, string>, driver: DriverInfo): string[] {
  const inHome = (path: string): string[] => env.HOME ? [join(env.HOME, path)] : [];
  const folders = [
    ...inHome(".config"),
    ...inHome(".local/share"),
    ...[
      env.XDG_CONFIG_HOME,
      env.XDG_DATA_HOME,
      env.XDG_CONFIG_DIRS || "/etc/xdg",
      env.XDG_DATA_DIRS || "/usr/local/share:/usr/share",
      "/etc",
    ].flatMap((list) => list ? list.split(":") : []),
  ];
  return [
    ...folders.map((folder) => join(folder, LOADER_SETTINGS)),
    ...folders.map((folder) => join(folder, "vulkan/settings.d", LAYER_SETTINGS)),
    LAYER_SETTINGS,
    ...driver.info.includes("Mesa")
      ? [...inHome(".drirc"), "/etc/drirc", "/usr/share/drirc.d"]
      : [],
    ...driver.name.includes("SwiftShader") ? ["SwiftShader.ini"] : [],
  ];
}

/**
 * Whether a driver reads this file even in an isolated launch. SwiftShader always reads the working
 * directory, and Mesa 22 has no DRIRC_CONFIGDIR to redirect it.
 */
function cannotBeHidden(path: string, driver: DriverInfo): boolean {
  return path === "SwiftShader.ini" ||
    (driver.info.includes("Mesa 22.") && ["/etc/drirc", "/usr/share/drirc.d"].includes(path));
}
