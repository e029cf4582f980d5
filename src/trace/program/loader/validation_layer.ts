// Finds the Khronos validation layer, and enables it for a program.

import { DriverError } from "../../../base/text/errors.ts";
import { type ExplicitLayer, layerEnvironment } from "./layer_environment.ts";
import { type Environment, explicitLayerPaths, manifestsOf } from "./search_paths.ts";

export const VALIDATION_LAYER = "VK_LAYER_KHRONOS_validation";

/**
 * By default the validation layer stops reporting a rule after ten messages, and would miss a
 * second call site that breaks the rule. The name of this setting differs between versions.
 */
const NO_MESSAGE_LIMIT = {
  VK_LAYER_DUPLICATE_MESSAGE_LIMIT: "0",
  VK_KHRONOS_VALIDATION_DUPLICATE_MESSAGE_LIMIT: "0",
};

/** Finds the validation layer as the loader would. Throws if it is not installed. */
export function validationLayer(env: Environment = Deno.env.toObject()): ExplicitLayer {
  const paths = manifestsOf(VALIDATION_LAYER, explicitLayerPaths(env));
  if (paths.length > 0) return { name: VALIDATION_LAYER, paths };
  const where = env.VK_LAYER_PATH ? "is not in VK_LAYER_PATH" : "was not found";
  throw new DriverError(
    `--validate needs the Khronos validation layer, which ${where}. ${howToInstall()}`,
  );
}

/** The variables that put `ours` closest to the program, and the validation layer below it. */
export function validatedEnvironment(ours: ExplicitLayer): Record<string, string> {
  const env = Deno.env.toObject();
  const below = layerEnvironment(validationLayer(env), env);
  return { ...NO_MESSAGE_LIMIT, ...below, ...layerEnvironment(ours, { ...env, ...below }) };
}

function howToInstall(): string {
  return Deno.build.os === "linux"
    ? 'Install it, as with "sudo apt install vulkan-validationlayers" or ' +
      '"sudo dnf install vulkan-validation-layers", or install the Vulkan SDK.'
    : "Install the Vulkan SDK, which includes it.";
}
