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

export interface ExplicitLayer {
  name: string;
  /** Its manifests, or folders that hold no other layer's: a folder is read in no certain order. */
  paths: readonly string[];
  /** The remedy for a library of the wrong word size. */
  howToRebuild?: string;
}

/**
 * The variables to add to `env` so that the layer is on, and nearer to the program than any other
 * explicit layer. Loaders 1.3.234 to 1.3.246 order layers as they find them, and the others as
 * they are listed, so it comes first in both.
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
    // Which of these overrules the filter depends on the loader, and on whether it has a settings file.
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
 * A layer that is found twice takes the later place, so an installed one can come first only if
 * its folder is replaced by the other manifests in it. That takes VK_LAYER_PATH, which makes the
 * loader deaf to a launcher's VK_ADD_LAYER_PATH, so it is not set without need.
 */
function foundFirst({ name, paths }: ExplicitLayer, env: Environment): Record<string, string> {
  const searched = explicitLayerPaths(env);
  const installed = manifestsOf(name, searched);
  // The layers that the program asks for always come after those of the environment.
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
 * Loaders before 1.3.207 do not know VK_ADD_LAYER_PATH. They can still be led to a layer that is
 * given as a folder named …/vulkan/explicit_layer.d. The others search that folder only once.
 * Every loader finds an implicit manifest beside it, even if a launcher sets VK_LAYER_PATH.
 */
function asDataDirs(paths: readonly string[], env: Environment): Record<string, string> {
  if (Deno.build.os === "windows") return {};
  const roots = paths.filter((path) => path.endsWith(`/${EXPLICIT_LAYERS}`))
    .map((folder) => dirname(dirname(folder)));
  return roots.length > 0 ? { XDG_DATA_DIRS: joined([...dataDirs(env), ...roots]) } : {};
}
