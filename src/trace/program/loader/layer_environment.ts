// The environment in which a program runs under an explicit layer.

import { delimiter, dirname } from "node:path";
import {
  dataDirs,
  type Environment,
  EXPLICIT_LAYERS,
  explicitLayerPaths,
  listIn,
  manifestsAt,
  manifestsOf,
} from "./search_paths.ts";

/** A Vulkan layer that is loaded only when the environment or the program enables it. */
export interface ExplicitLayer {
  name: string;
  /**
   * The layer's manifests, or folders that hold no other layer's manifest, because the loader reads
   * a folder in no defined order.
   */
  paths: readonly string[];
  /** How to fix a layer library whose word size differs from the program's. */
  howToRebuild?: string;
}

/**
 * Returns the variables to add to `env` so that the layer is enabled, and is closer to the program
 * than any other explicit layer. Loaders 1.3.234 to 1.3.246 order layers as they find them, and
 * other loaders as they are listed, so the layer is put first in both orders.
 */
export function layerEnvironment(
  layer: ExplicitLayer,
  env: Environment = Deno.env.toObject(),
): Record<string, string> {
  const { name } = layer;
  const putFirst = (variable: string, separator: string): Record<string, string> => ({
    [variable]: joined([name, ...listIn(env[variable], separator)], separator),
  });
  return {
    ...putFirst("VK_INSTANCE_LAYERS", delimiter),
    ...foundFirst(layer, env),
    ...asDataDirs(layer.paths, env),
    // Either variable may be the one that overrides the filter, depending on the loader's version
    // and on whether it has a settings file.
    ...env.VK_LOADER_LAYERS_DISABLE && {
      ...putFirst("VK_LOADER_LAYERS_ENABLE", ","),
      ...putFirst("VK_LOADER_LAYERS_ALLOW", ","),
    },
  };
}

function joined(items: readonly string[], separator: string = delimiter): string {
  return [...new Set(items)].join(separator);
}

/**
 * Returns the variables that make the loader find this layer before any other. A layer that is
 * found twice keeps its later position, so an installed layer can come first only if its folder is
 * replaced by a list of the other manifests in it. That needs VK_LAYER_PATH, which makes the loader
 * ignore a launcher's VK_ADD_LAYER_PATH, so VK_LAYER_PATH is set only when necessary.
 */
function foundFirst({ name, paths }: ExplicitLayer, env: Environment): Record<string, string> {
  const searched = explicitLayerPaths(env);
  const installed = manifestsOf(name, searched);
  // Layers that the program enables itself always come after those that the environment enables.
  const enablesOthers = env.VK_LOADER_LAYERS_ENABLE ||
    listIn(env.VK_INSTANCE_LAYERS).some((other) => other !== name);
  if (!env.VK_LAYER_PATH && !(installed.length > 0 && enablesOthers)) {
    if (paths.every((path) => installed.includes(path))) return {};
    return { VK_ADD_LAYER_PATH: joined([...paths, ...listIn(env.VK_ADD_LAYER_PATH)]) };
  }
  const others = searched.flatMap((path) => {
    const manifests = manifestsAt(path);
    const rest = manifests.filter((file) => !installed.includes(file));
    return rest.length < manifests.length ? rest : [path];
  });
  return { VK_LAYER_PATH: joined([...paths, ...others]) };
}

/**
 * Adds the layer's folder to XDG_DATA_DIRS, if it is named …/vulkan/explicit_layer.d. Loaders
 * before 1.3.207 need this, because they ignore VK_ADD_LAYER_PATH, and newer loaders search the
 * folder only once. Every loader also finds an implicit manifest under the same root, even if a
 * launcher sets VK_LAYER_PATH.
 */
function asDataDirs(paths: readonly string[], env: Environment): Record<string, string> {
  if (Deno.build.os === "windows") return {};
  const roots = paths.filter((path) => path.endsWith(`/${EXPLICIT_LAYERS}`))
    .map((folder) => dirname(dirname(folder)));
  return roots.length > 0 ? { XDG_DATA_DIRS: joined([...dataDirs(env), ...roots]) } : {};
}
