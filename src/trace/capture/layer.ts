// Finds GFXReconstruct's capture layer, and configures it for a program.

import { join } from "node:path";
import { exists } from "../../base/system/files.ts";
import { DriverError } from "../../base/text/errors.ts";
import { type ExplicitLayer, layerEnvironment } from "../program/loader/layer_environment.ts";
import { explicitLayerPaths, manifestsOf, registered } from "../program/loader/search_paths.ts";

const LAYER = "VK_LAYER_LUNARG_gfxreconstruct";

/** The environment for a program that is to write its captures into `folder`. */
export function captureEnvironment(layer: ExplicitLayer, folder: string): Record<string, string> {
  const unlessSet = (name: string, value: string): Record<string, string> => ({
    [name]: Deno.env.get(name) ?? value,
  });
  return {
    ...layerEnvironment(layer),
    GFXRECON_CAPTURE_FILE: join(folder, "capture.gfxr"),
    GFXRECON_CAPTURE_FILE_TIMESTAMP: "true",
    // Without this, a crash would lose the last calls, which matter most.
    GFXRECON_CAPTURE_FILE_FLUSH: "true",
    // This mode omits most buffer contents, which make up most of a capture.
    ...unlessSet("GFXRECON_MEMORY_TRACKING_MODE", "assisted"),
    ...unlessSet("GFXRECON_LOG_LEVEL", "error"),
  };
}

/** Finds the capture layer on the Vulkan loader's search paths. Throws if it is not installed. */
export function findCaptureLayer(): ExplicitLayer {
  const env = Deno.env.toObject();
  const paths = manifestsOf(LAYER, explicitLayerPaths(env));
  // Windows prints its registry in a legacy code page, so a registered path that is not ASCII
  // cannot be opened.
  const isRegistered = (): boolean =>
    !env.VK_LAYER_PATH && registered("ExplicitLayers").some((path) => /gfxreconstruct/i.test(path));
  if (paths.length > 0 || isRegistered()) return { name: LAYER, paths };
  const hidden = env.VK_LAYER_PATH
    ? " VK_LAYER_PATH is set, so the loader looks nowhere else."
    : "";
  throw new DriverError(
    `GFXReconstruct's capture layer (${LAYER}) was not found. ${
      howToInstall(Deno.build.os, osRelease())
    }${hidden}`,
  );
}

function osRelease(): string {
  return exists("/etc/os-release") ? Deno.readTextFileSync("/etc/os-release") : "";
}

/** Installation advice for this system. `release` is the text of /etc/os-release. */
export function howToInstall(os: typeof Deno.build.os, release: string): string {
  const sdk = "the Vulkan SDK from vulkan.lunarg.com";
  const elsewhere =
    "If the layer is elsewhere, set VK_ADD_LAYER_PATH to the folder of its manifest.";
  if (os === "windows") {
    return `Install ${sdk}, which registers the layer. ${elsewhere} The loader ignores that variable in a program that runs as administrator.`;
  }
  // Debian 13 has no such package.
  const packaged = /^ID=ubuntu/m.test(release) || /^VERSION_CODENAME=bookworm/m.test(release);
  return packaged
    ? `Install it with "sudo apt install gfxreconstruct", or install ${sdk}. ${elsewhere}`
    : `Install ${sdk}, and source its setup-env.sh. ${elsewhere}`;
}
