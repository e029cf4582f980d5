// Finding GFXReconstruct's capture layer, and the settings with which a program runs under it.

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
    // This leaves out most of the contents of buffers, which are most of a capture.
    ...unlessSet("GFXRECON_MEMORY_TRACKING_MODE", "assisted"),
    ...unlessSet("GFXRECON_LOG_LEVEL", "error"),
  };
}

/** Throws unless the layer's manifest is in one of the places where the Vulkan loader looks. */
export function findCaptureLayer(): ExplicitLayer {
  const env = Deno.env.toObject();
  const paths = manifestsOf(LAYER, explicitLayerPaths(env));
  // Windows prints its registry in a code page, so we cannot open a path there that is not ASCII.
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

export function howToInstall(os: typeof Deno.build.os, release: string): string {
  const sdk = "the Vulkan SDK from vulkan.lunarg.com";
  const elsewhere =
    "If the layer is elsewhere, set VK_ADD_LAYER_PATH to the folder of its manifest.";
  if (os === "windows") {
    return `Install ${sdk}, which registers the layer. ${elsewhere} That has no effect with administrator rights.`;
  }
  // Debian 13 has no such package.
  const packaged = /^ID=ubuntu/m.test(release) || /^VERSION_CODENAME=bookworm/m.test(release);
  return packaged
    ? `Install it with "sudo apt install gfxreconstruct", or install ${sdk}. ${elsewhere}`
    : `Install ${sdk}, and source its setup-env.sh. ${elsewhere}`;
}
