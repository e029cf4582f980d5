// Reads the files with which Vulkan Configurator (vkconfig) overrides the environment: a loader
// settings file since its version 3, and an implicit meta-layer before that.

import { join } from "node:path";
import { exists } from "../../../base/system/files.ts";
import {
  type Environment,
  IMPLICIT_LAYERS,
  itemsOf,
  layerIn,
  manifestsOf,
  readLoaderFile,
  registered,
  systemRoots,
} from "./search_paths.ts";

const SETTINGS = "vulkan/loader_settings.d/vk_loader_settings.json";
const OVERRIDE_LAYER = "VK_LAYER_LUNARG_override";
const OTHER_LAYERS = "unordered_layer_location";

/** How one vkconfig file affects a layer that the environment enables. */
export interface Override {
  file: string;
  /** The file disables the layer, or keeps the loader from finding it. */
  hides: boolean;
  /** The layers that the file puts closer to the program, if they are enabled. */
  above: string[];
}

/**
 * Lists the overrides that apply to a layer. `program` is the executable's path, because both kinds
 * of file can have a section for a single program.
 */
export function overridesOf(layer: string, program: string, env: Environment): Override[] {
  const roots = systemRoots(env);
  // The loader reads only the first settings file.
  const settings = [...roots.map((root) => join(root, SETTINGS)), ...registered("LoaderSettings")]
    .filter(exists).slice(0, 1);
  const metaLayers = env.DISABLE_VK_LAYER_LUNARG_override ? [] : manifestsOf(OVERRIDE_LAYER, [
    ...roots.map((root) => join(root, IMPLICIT_LAYERS)),
    ...registered("ImplicitLayers"),
  ]);
  return [
    ...settings.flatMap((file) => fromSettings(file, layer, program) ?? []),
    ...metaLayers.flatMap((file) => fromMetaLayer(file, layer, program) ?? []),
  ];
}

function fromSettings(file: string, layer: string, program: string): Override | undefined {
  const { settings, settings_array } = Object(readLoaderFile(file));
  const parts = itemsOf(settings_array ?? [settings]).map(Object);
  const part = parts.find(({ app_keys }) => itemsOf(app_keys).includes(program)) ??
    parts.find(({ app_keys }) => app_keys === undefined);
  if (part?.layers === undefined) return undefined;
  const entries = itemsOf(part.layers).map(Object);
  const own = entries.find(({ name }) => name === layer) ??
    entries.find(({ control }) => control === OTHER_LAYERS);
  return {
    file,
    hides: own === undefined || own.control === "off",
    above: entries.slice(0, entries.indexOf(own))
      .filter(({ control }) => control === "on" || control === "auto").map(({ name }) => name),
  };
}

function fromMetaLayer(file: string, layer: string, program: string): Override | undefined {
  const meta = layerIn(file, OVERRIDE_LAYER);
  const programs = itemsOf(meta?.app_keys);
  if (meta === undefined || (programs.length > 0 && !programs.includes(program))) return undefined;
  const components = itemsOf(meta.component_layers).map(String);
  const paths = itemsOf(meta.override_paths).map(String);
  return {
    file,
    hides: itemsOf(meta.blacklisted_layers).includes(layer) ||
      (paths.length > 0 && manifestsOf(layer, paths).length === 0),
    above: components.includes(layer) ? components.slice(0, components.indexOf(layer)) : components,
  };
}
