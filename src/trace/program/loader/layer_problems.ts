// Why a layer that the environment enables may not do its work. The loader gives no error then.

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

export interface SkipReason {
  /** What was found on this machine, and the remedy. */
  text: string;
  /** It is false where the program, or a launcher between us and it, may have got round this. */
  certain: boolean;
}

/** What may have kept the layer out of a program that was started with `env` and the layer's variables. */
export function whyLayerSkipped(
  layer: ExplicitLayer,
  program: string,
  env: Environment = Deno.env.toObject(),
): SkipReason[] {
  const executable = executableOf(program, env);
  const manifests = manifestsOf(layer.name, layer.paths);
  const ofManifests = manifests.map((file) => whyNotLoaded(file, layer, executable, env));
  const filter = env.VK_LOADER_LAYERS_DISABLE;
  const reasons = [
    ...overridesOf(layer.name, executable, env).filter(({ hides }) => hides).map(({ file }) => ({
      text: `${file} turns the layer off, or leaves it out. ${CLOSE_VKCONFIG}`,
      certain: true,
    })),
    // One manifest that works is enough, as where there is one for each architecture.
    ...ofManifests.includes(undefined) ? [] : ofManifests,
    filter && disables(filter, layer.name) && {
      text: `VK_LOADER_LAYERS_DISABLE is "${filter}", which covers the layer. Unset it.`,
      certain: false,
    },
    isSetId(executable) && {
      text: `${executable} is setuid or setgid, and the loader then ignores the variables that ` +
        "lead to layers. Run a copy that is neither.",
      certain: false,
    },
  ];
  return reasons.filter((reason) => typeof reason === "object");
}

/** With no driver, `vkCreateInstance` fails before the loader has loaded any layer. */
export function whyNoInstance([program, ...args]: readonly string[]): SkipReason[] {
  const env = Deno.env.toObject();
  for (const arg of basename(program!) === "env" ? args : []) {
    const [, name, value] = /^(\w+)=(.*)$/s.exec(arg) ?? [];
    if (name === undefined) break;
    env[name] = value!;
  }
  // A 32-bit program has other drivers than Deno.
  const error = bitsOf(executableOf(program!, env)) !== 32 && errorOfTrying([], env);
  // The program may bring a loader or a driver of its own.
  return error
    ? [{ text: `Vulkan does not start in this environment: ${error}.`, certain: false }]
    : [];
}

/** The cause and the remedy, if the validation layer comes first whatever the environment says. */
export function whyBelowValidation(
  { name }: ExplicitLayer,
  program: string,
  env: Environment = Deno.env.toObject(),
): string | undefined {
  const override = overridesOf(name, executableOf(program, env), env)
    .find(({ hides, above }) => !hides && above.includes(VALIDATION_LAYER));
  return override &&
    `${override.file} puts the validation layer nearer to the program than ${name}. If it is on, ` +
      `its own pools may be taken for the program's. ${CLOSE_VKCONFIG}`;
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
  // The dynamic linker searches for a bare name, on a path that a launcher may set.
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
  // Deno is a 64-bit program, so it cannot try any other library.
  const error = programBits === 32 ? undefined : errorOfTrying([library], env);
  if (error === undefined) return undefined;
  return { text: `The library that ${manifest} names cannot be loaded: ${error}.`, certain };
}

/** Loads the library in another process, or with none starts Vulkan there. */
function errorOfTrying(library: string[], env: Environment): string | undefined {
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

/** A filter is a list of names, each of which may start or end with a star. Case does not matter. */
function disables(filter: string, layer: string): boolean {
  const name = layer.toLowerCase();
  return listIn(filter.toLowerCase(), ",").some((pattern) => {
    if (pattern === "~all~" || pattern === "~explicit~") return true;
    const text = pattern.replace(/^\*|\*$/g, "");
    if (!pattern.startsWith("*")) return pattern === text ? name === text : name.startsWith(text);
    return pattern.endsWith("*") ? name.includes(text) : name.endsWith(text);
  });
}

/** The file that runs for this command, by the path that the loader knows it by. */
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
