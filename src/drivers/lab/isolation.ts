// Isolates a lab driver from the machine's Vulkan and Mesa settings.

import { join } from "node:path";
import { fileURLToPath } from "node:url";

/**
 * Replaces every user folder that the loader and Mesa search. The loader reads only the first
 * settings file that it finds, so the empty file in this folder hides the one in /etc.
 */
const EMPTY_HOME = fileURLToPath(new URL("./empty_home", import.meta.url));

const SEARCHED_FOLDERS = [
  "HOME",
  "XDG_CONFIG_HOME",
  "XDG_CONFIG_DIRS",
  "XDG_DATA_HOME",
  "XDG_DATA_DIRS",
];

/**
 * The only variables that are inherited. Any other could be a setting, because Mesa reads every
 * drirc option from the environment too.
 */
const INHERITED = /^(PATH|TMPDIR|DENO_\w+)$/;

/** The complete base environment of a program that runs on this bundle. */
export function isolatedEnvironment(bundle: string): Record<string, string> {
  const own = Deno.env.toObject();
  const cache = own.XDG_CACHE_HOME || (own.HOME && join(own.HOME, ".cache"));
  return {
    ...Object.fromEntries(Object.entries(own).filter(([name]) => INHERITED.test(name))),
    // Deno must still find its compiled code once HOME has moved.
    ...cache && { XDG_CACHE_HOME: cache },
    ...Object.fromEntries(SEARCHED_FOLDERS.map((name) => [name, EMPTY_HOME])),
    // The loader searches /etc whatever the variables above say.
    VK_LOADER_LAYERS_DISABLE: "~implicit~",
    // The validation layer would otherwise read the working folder's settings.
    VK_LAYER_SETTINGS_PATH: join(EMPTY_HOME, "vk_layer_settings.txt"),
    DRIRC_CONFIGDIR: join(bundle, "root/usr/share/drirc.d"),
  };
}
