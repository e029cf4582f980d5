// Diagnoses why a layer that the environment enables was not loaded, or was loaded in the wrong
// order. The loader reports no error in either case.

import { basename, dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { exists } from "../../../base/system/files.ts";
import type { ExplicitLayer } from "./layer_environment.ts";
import { type Environment, layerIn, listIn, manifestsOf } from "./search_paths.ts";
import { VALIDATION_LAYER } from "./validation_layer.ts";
import { overridesOf } from "./vkconfig.ts";
import { bitsOf } from "./word_size.ts";

const CLOSE_VKCONFIG = "Close Vulkan Configurator (vkconfig), or remove that file.";
const SET_ID_BITS = 0o6000;

/** A possible reason why the layer was not loaded. */
export interface SkipReason {
  /** What was found on this machine, and how to fix it. */
  text: string;
  /** False if the program, or its launcher, may have worked around the problem. */
  certain: boolean;
}

/**
 * Lists what may have kept the layer from loading in a program that was started with `env` and the
 * layer's variables.
 */
export function whyLayerSkipped(
  layer: ExplicitLayer,
  program: string,
  env: Environment = Deno.env.toObject(),
): SkipReason[] {
  const executable = executableOf(program, env);
  const manifests = manifestsOf(layer.name, layer.paths);
  const manifestProblems = manifests.map((file) => whyNotLoaded(file, layer, executable, env));
  const filter = env.VK_LOADER_LAYERS_DISABLE;
  const reasons = [
    ...overridesOf(layer.name, executable, env).filter(({ hides }) => hides).map(({ file }) => ({
      text: `${file} disables or omits the layer. ${CLOSE_VKCONFIG}`,
      certain: true,
    })),
    // One working manifest is enough: there may be a manifest for each architecture.
    ...manifestProblems.includes(undefined) ? [] : manifestProblems,
    filter && disables(filter, layer.name) && {
      text: `VK_LOADER_LAYERS_DISABLE is "${filter}", which disables the layer. Unset it.`,
      certain: false,
    },
    isSetId(executable) && {
      text: `${executable} is setuid or setgid, so the loader ignores the environment variables ` +
        "that locate layers. Run a copy that is neither setuid nor setgid.",
      certain: false,
    },
  ];
  return reasons.filter((reason) => typeof reason === "object");
}

/**
 * Checks whether Vulkan starts at all: without a driver, `vkCreateInstance` fails before any layer
 * is loaded.
 */
export function whyNoInstance([program, ...args]: readonly string[]): SkipReason[] {
  const env = Deno.env.toObject();
  for (const arg of basename(program!) === "env" ? args : []) {
    const [, name, value] = /^(\w+)=(.*)$/s.exec(arg) ?? [];
    if (name === undefined) break;
    env[name] = value!;
  }
  // A 32-bit program uses different drivers from Deno, so Deno's result would not apply to it.
  const error = bitsOf(executableOf(program!, env)) !== 32 && errorInSubprocess([], env);
  // The reason is uncertain, because the program may ship its own loader or driver.
  return error
    ? [{ text: `Vulkan does not start in this environment: ${error}.`, certain: false }]
    : [];
}

/**
 * Returns the cause and the fix if vkconfig puts the validation layer closer to the program than
 * this layer.
 */
export function whyBelowValidation(
  { name }: ExplicitLayer,
  program: string,
  env: Environment = Deno.env.toObject(),
): string | undefined {
  const override = overridesOf(name, executableOf(program, env), env)
    .find(({ hides, above }) => !hides && above.includes(VALIDATION_LAYER));
  return override &&
    `${override.file} puts the validation layer closer to the program than ${name}. If the ` +
      `validation layer is enabled, its pools may be mistaken for the program's. ${CLOSE_VKCONFIG}`;
}

function whyNotLoaded(
  manifest: string,
  { name, howToRebuild = "" }: ExplicitLayer,
  executable: string,
  env: Environment,
): SkipReason | undefined {
  const stated = layerIn(manifest, name)?.library_path;
  if (typeof stated !== "string") {
    return { text: `${manifest} is not a valid manifest. Install the layer again.`, certain: true };
  }
  // The dynamic linker looks up a bare file name on a search path, which a launcher may change.
  const certain = basename(stated) !== stated;
  const library = certain ? resolve(dirname(manifest), stated) : stated;
  const [programBits, libraryBits] = [bitsOf(executable), certain ? bitsOf(library) : 64];
  if (programBits && libraryBits && programBits !== libraryBits) {
    return {
      text: `${executable} is a ${programBits}-bit program, and needs a ${programBits}-bit build ` +
        `of ${library}. ${howToRebuild}`.trim(),
      certain,
    };
  }
  // Deno is a 64-bit program, so it cannot test a 32-bit library.
  const error = programBits === 32 ? undefined : errorInSubprocess([library], env);
  if (error === undefined) return undefined;
  return { text: `The library that ${manifest} names cannot be loaded: ${error}.`, certain };
}

/**
 * Loads the library in a subprocess, or starts Vulkan there if no library is given. Returns the
 * error, if any.
 */
function errorInSubprocess(library: string[], env: Environment): string | undefined {
  const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
  const { code, stdout } = new Deno.Command(Deno.execPath(), {
    args: [
      ...["run", "--allow-all", "--quiet", "--node-modules-dir=none"],
      ...[
        "--config",
        here("../../../../deno.json"),
        here("../../../drivers/vulkan/try_library.ts"),
        ...library,
      ],
    ],
    env: { LD_LIBRARY_PATH: "", ...env },
  }).outputSync();
  // A driver may have printed something first.
  const lastLine = new TextDecoder().decode(stdout).trim().split("\n").at(-1);
  return code === 1 && lastLine || undefined;
}

/**
 * Whether a loader filter matches the layer. A filter is a case-insensitive list of names, each of
 * which may start or end with `*`.
 */
function disables(filter: string, layer: string): boolean {
  const name = layer.toLowerCase();
  return listIn(filter.toLowerCase(), ",").some((pattern) => {
    if (pattern === "~all~" || pattern === "~explicit~") return true;
    const text = pattern.replace(/^\*|\*$/g, "");
    if (!pattern.startsWith("*")) return pattern === text ? name === text : name.startsWith(text);
    return pattern.endsWith("*") ? name.includes(text) : name.endsWith(text);
  });
}

/**
 * Resolves a command to the real path of its executable, which is how the loader identifies a
 * program.
 */
function executableOf(program: string, env: Environment): string {
  const folders = basename(program) === program ? listIn(env.PATH ?? env.Path) : ["."];
  const endings = Deno.build.os === "windows" ? ["", ".exe"] : [""];
  const found = folders
    .flatMap((folder) => endings.map((ending) => resolve(folder, program + ending))).find(exists);
  return found ? Deno.realPathSync(found) : program;
}

function isSetId(file: string): boolean {
  return exists(file) && ((Deno.statSync(file).mode ?? 0) & SET_ID_BITS) !== 0;
}
