// Finding GFXReconstruct's capture layer, and the settings with which a program runs under it.

import { delimiter, join } from "node:path";
import { exists, filesAt } from "../system/files.ts";
import { DriverError } from "../text/errors.ts";
import { windowsTool } from "./processes.ts";

const LAYER = "VK_LAYER_LUNARG_gfxreconstruct";

/** The environment for a program that is to write its captures into `folder`. */
export function captureEnvironment(folder: string): Record<string, string> {
  const layers = (Deno.env.get("VK_INSTANCE_LAYERS") ?? "").split(delimiter).filter(Boolean);
  const unlessSet = (name: string, value: string): Record<string, string> => ({
    [name]: Deno.env.get(name) ?? value,
  });
  return {
    VK_INSTANCE_LAYERS: [...new Set([LAYER, ...layers])].join(delimiter),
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
export function requireLayer(): void {
  if (searchPlaces().some(holdsLayer) || isInRegistry()) return;
  const hidden = Deno.env.get("VK_LAYER_PATH")
    ? " VK_LAYER_PATH is set, so the loader looks nowhere else."
    : "";
  throw new DriverError(
    `GFXReconstruct's capture layer (${LAYER}) was not found. ${
      howToInstall(Deno.build.os, osRelease())
    }${hidden}`,
  );
}

function searchPlaces(): string[] {
  const list = (name: string, fallback = ""): string[] =>
    (Deno.env.get(name) || fallback).split(delimiter).filter(Boolean);
  if (list("VK_LAYER_PATH").length > 0) return list("VK_LAYER_PATH");
  if (Deno.build.os === "windows") return list("VK_ADD_LAYER_PATH");
  const home = Deno.env.get("HOME") ?? "";
  const roots = [
    ...list("XDG_CONFIG_HOME", join(home, ".config")),
    ...list("XDG_CONFIG_DIRS", "/etc/xdg"),
    ...list("XDG_DATA_HOME", join(home, ".local/share")),
    ...list("XDG_DATA_DIRS", "/usr/local/share:/usr/share:/opt/homebrew/share"),
    "/etc",
    "/usr/local/etc",
  ];
  return [
    ...list("VK_ADD_LAYER_PATH"),
    ...roots.map((root) => join(root, "vulkan/explicit_layer.d")),
  ];
}

/** A place is a manifest, or a folder of them. */
function holdsLayer(place: string): boolean {
  try {
    return filesAt(place, /\.json$/i, "manifest").some((file) =>
      exists(file) && Deno.readTextFileSync(file).includes(LAYER)
    );
  } catch {
    return false;
  }
}

/** A value there is named by a manifest's path, and any number but 0 turns the layer off. */
function isInRegistry(): boolean {
  if (Deno.build.os !== "windows" || Deno.env.get("VK_LAYER_PATH")) return false;
  return ["HKLM", "HKCU"].some((hive) => {
    const args = ["query", `${hive}\\SOFTWARE\\Khronos\\Vulkan\\ExplicitLayers`];
    const { stdout } = new Deno.Command(windowsTool("reg"), { args }).outputSync();
    return /gfxreconstruct.*\sREG_DWORD\s+0x0\b/i.test(new TextDecoder().decode(stdout));
  });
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
