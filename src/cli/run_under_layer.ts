// What `stress` and `record` share: running a program under our layer, and telling what could not be seen.

import { basename } from "node:path";
import {
  type SkipReason,
  whyBelowValidation,
  whyLayerSkipped,
  whyNoInstance,
} from "../program/loader/layer_problems.ts";
import type { Checked } from "../check/checked.ts";
import { resultsOf } from "../stress/results.ts";
import { watch, type WatchOptions } from "../stress/watch.ts";
import { InputError, InputErrorList } from "../text/errors.ts";
import type { Args } from "./args.ts";
import { note } from "./console.ts";

export async function runUnderLayer(args: Args, options: WatchOptions): Promise<Checked[]> {
  const command = args.positionals[0]!;
  const program = basename(command);
  const misordered = whyBelowValidation(options.layer, command);
  if (misordered) note(misordered);
  const isStressed = options.newAnswerer !== undefined;
  const watched = await watch(args.positionals, {
    ...options,
    isStressed,
    keepStdoutClean: args.has("json"),
    onWaiting: () => noteWaiting(program),
  });
  const results = await resultsOf(watched, isStressed);
  const { end, processes } = watched;
  if (end.exitCode !== 0 && (!isStressed || results.length === 0)) note(`${program} ${end.fate}.`);
  if (processes.length === 0) {
    const reasons = [
      ...whyLayerSkipped(options.layer, command),
      ...whyNoInstance(args.positionals),
    ];
    throw layerNotLoaded(program, reasons);
  }
  if (results.length === 0) {
    throw new InputError(
      `${processes[0]!.process.name} made no descriptor pools, so there is nothing to judge; ` +
        "it may use push descriptors or descriptor buffers",
    );
  }
  for (const { name, warnings = [] } of results) {
    for (const warning of warnings) note(`warning: ${name}: ${warning}`);
  }
  return results;
}

export function noteWaiting(program: string): void {
  note(
    `${program} has exited, but a process that it started is still running; Ctrl-C stops waiting.`,
  );
}

export function layerNotLoaded(program: string, reasons: SkipReason[]): InputError {
  const headline = reasons.some(({ certain }) => certain)
    ? `the layer was never loaded, so nothing was checked: the Vulkan loader does not load it into ${program}.`
    : `the layer was never loaded, so nothing was checked: either ${program} never used Vulkan, or its vkCreateInstance failed, or the ` +
      "Vulkan loader skipped the layer, as it may in a sandbox, an elevated process, a 32-bit " +
      "program, or one whose launcher clears the environment.";
  return new InputErrorList([
    headline,
    ...reasons.map(({ text }) => text),
    "With VK_LOADER_DEBUG=error,layer the loader prints what it does with each layer.",
  ]);
}
