// What `stress` and `record` share: running a program under our layer, and reporting what could not be observed.

import { basename } from "node:path";
import { DriverError, InputError, InputErrorList } from "../base/text/errors.ts";
import { watch, type Watched, type WatchOptions } from "../stress/watch.ts";
import type { ExplicitLayer } from "../trace/program/loader/layer_environment.ts";
import {
  whyBelowValidation,
  whyLayerSkipped,
  whyNoInstance,
} from "../trace/program/loader/layer_problems.ts";
import { validationLayer } from "../trace/program/loader/validation_layer.ts";
import type { ProgramOptions } from "../trace/program/running_program.ts";
import type { Args } from "./args.ts";
import { note } from "./console.ts";
import { interruptSignal } from "./interrupt.ts";

/** Reads the options for running a program, and warns if the loader may order the layers wrongly. */
export function runOptions(
  args: Args,
  layer: ExplicitLayer,
): ProgramOptions & Pick<WatchOptions, "frames" | "onNoFrames"> & { validate: boolean } {
  const command = args.positionals[0]!;
  const seconds = args.seconds("seconds");
  const misordered = whyBelowValidation(layer, command);
  if (misordered) note(misordered);
  // A sweep runs the program many times with these options.
  let hasNotedNoFrames = false;
  return {
    seconds,
    frames: args.integer("frames", 1),
    onNoFrames(): void {
      if (hasNotedNoFrames) return;
      hasNotedNoFrames = true;
      note(
        `--frames: ${
          basename(command)
        } has presented no frame, and marked none with VK_EXT_frame_boundary. ` +
          "Use --seconds to stop a program that presents nothing.",
      );
    },
    validate: args.has("validate"),
    signal: interruptSignal(),
    keepStdoutClean: args.has("json"),
    onWaiting: () =>
      note(
        `${
          basename(command)
        } has exited, but a process that it started is still running; Ctrl-C stops waiting.`,
      ),
  };
}

export async function runUnderLayer(
  argv: readonly string[],
  options: WatchOptions,
): Promise<Watched> {
  const watched = await watch(argv, options);
  requirePools(watched, argv, options);
  return watched;
}

/** Throws if no pool was observed, and warns of calls that could not be checked. */
export function requirePools(
  { end, processes, wasStopped }: Watched,
  argv: readonly string[],
  options: WatchOptions,
): void {
  const hasPools = processes.some(({ process }) => process.hasPools);
  if (end.exitCode !== 0 && !(options.isStressed && hasPools)) {
    note(`${basename(argv[0]!)} ${end.description}.`);
  }
  if (processes.length === 0) throw layerNotLoaded(argv, options.layer);
  const unvalidated = processes.find(({ process }) =>
    process.hasPools && process.validation?.isOn === false
  );
  if (unvalidated) throw notValidated(argv, unvalidated.process.name);
  if (!hasPools) {
    throw new InputError(
      `${processes[0]!.process.name} created no descriptor pools, so there is nothing to check; ` +
        (end.exitCode === 0 && !wasStopped
          ? "it may use push descriptors or descriptor buffers"
          : "it may have ended before its first one"),
    );
  }
  for (const { process: { name, tracker } } of processes) {
    for (const warning of tracker.notes.warningTexts()) note(`warning: ${name}: ${warning}`);
  }
}

function notValidated(argv: readonly string[], program: string): DriverError {
  const layer = validationLayer();
  return new DriverError([
    `--validate: the validation layer was not loaded below poolscope's in ${program}, so nothing was validated.`,
    ...whyLayerSkipped(layer, argv[0]!).map(({ text }) => text),
    "A launcher may have changed VK_INSTANCE_LAYERS or VK_LAYER_PATH. With VK_LOADER_DEBUG=error,layer " +
    "the loader prints what it does with each layer.",
  ].join(" "));
}

export function layerNotLoaded(argv: readonly string[], layer: ExplicitLayer): InputError {
  const program = basename(argv[0]!);
  const reasons = [...whyLayerSkipped(layer, argv[0]!), ...whyNoInstance(argv)];
  const headline = reasons.some(({ certain }) => certain)
    ? `the layer was never loaded, so nothing was checked: the Vulkan loader does not load it into ${program}.`
    : `the layer was never loaded, so nothing was checked: either ${program} never used Vulkan, or its ` +
      "vkCreateInstance failed, or the Vulkan loader skipped the layer, as it may in a sandbox, an " +
      "elevated process, a 32-bit program, or one whose launcher clears the environment.";
  return new InputErrorList([
    headline,
    ...reasons.map(({ text }) => text),
    "With VK_LOADER_DEBUG=error,layer the loader prints what it does with each layer.",
  ]);
}
