// Where the Vulkan loader looks for its files.

import { delimiter, join } from "node:path";
import { filesAt } from "../../../base/system/files.ts";
import { windowsTool } from "../processes.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

export const EXPLICIT_LAYERS = "vulkan/explicit_layer.d";
export const IMPLICIT_LAYERS = "vulkan/implicit_layer.d";

/** Splits the value of a list variable such as PATH. */
export function listIn(value: string | undefined, separator: string = delimiter): string[] {
  return (value ?? "").split(separator).filter(Boolean);
}

/** The folders of XDG_DATA_DIRS, or their defaults. */
export function dataDirs(env: Environment): string[] {
  const homebrew = Deno.build.os === "darwin" ? ":/opt/homebrew/share" : "";
  return listIn(env.XDG_DATA_DIRS || `/usr/local/share:/usr/share${homebrew}`);
}

/**
 * The folders in which the loader looks for `vulkan/…`, in search order. Windows uses the registry
 * instead.
 */
export function systemRoots(env: Environment): string[] {
  if (Deno.build.os === "windows") return [];
  const inHome = (path: string): string | undefined => env.HOME && join(env.HOME, path);
  return [
    ...listIn(env.XDG_CONFIG_HOME || inHome(".config")),
    ...listIn(env.XDG_CONFIG_DIRS || "/etc/xdg"),
    "/usr/local/etc",
    "/etc",
    ...listIn(env.XDG_DATA_HOME || inHome(".local/share")),
    ...dataDirs(env),
  ];
}

/** The manifests, and the folders of manifests, in which the loader looks for explicit layers. */
export function explicitLayerPaths(env: Environment): string[] {
  if (env.VK_LAYER_PATH) return listIn(env.VK_LAYER_PATH);
  return [
    ...listIn(env.VK_ADD_LAYER_PATH),
    ...systemRoots(env).map((root) => join(root, EXPLICIT_LAYERS)),
    ...registered("ExplicitLayers"),
  ];
}

/**
 * The enabled files that the Windows registry lists under this key. A value other than 0 disables a
 * file.
 */
export function registered(key: string): string[] {
  if (Deno.build.os !== "windows") return [];
  return ["HKLM", "HKCU"].flatMap((hive) => {
    const args = ["query", `${hive}\\SOFTWARE\\Khronos\\Vulkan\\${key}`];
    const { stdout } = new Deno.Command(windowsTool("reg"), { args }).outputSync();
    const values = new TextDecoder().decode(stdout).matchAll(/^\s+(.+?)\s+REG_DWORD\s+0x0\b/gm);
    return Array.from(values, ([, path]) => path!);
  });
}

/**
 * The manifest at this path, or the manifests in this folder. Unreadable paths are skipped, as the
 * loader skips them.
 */
export function manifestsAt(path: string): string[] {
  try {
    return filesAt(path, /\.json$/i, "manifest");
  } catch {
    return [];
  }
}

/** The manifests at these paths that mention the layer, including those that are not valid JSON. */
export function manifestsOf(layer: string, paths: readonly string[]): string[] {
  return [...new Set(paths.flatMap(manifestsAt))].filter((file) =>
    textOf(file).includes(`"${layer}"`)
  );
}

function textOf(file: string): string {
  try {
    return Deno.readTextFileSync(file);
  } catch {
    return "";
  }
}

/**
 * Parses one of the loader's JSON files. Returns undefined if the file is missing or is not JSON.
 */
export function readLoaderFile(path: string): unknown {
  try {
    return JSON.parse(Deno.readTextFileSync(path));
  } catch {
    return undefined;
  }
}

/** Returns the value if it is an array, and otherwise an empty array. */
export function itemsOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

/** Finds a layer's entry in a manifest, which may describe one layer or several. */
export function layerIn(manifest: string, name: string): Record<string, unknown> | undefined {
  const { layer, layers } = Object(readLoaderFile(manifest));
  return [layer, ...itemsOf(layers)].map(Object).find((one) => one.name === name);
}
