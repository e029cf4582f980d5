import { DriverError, InputError } from "../../base/text/errors.ts";
import { resultsOf, symbolizeAndNamePools } from "../../stress/results.ts";
import { builtLayer } from "../../trace/layer/build.ts";
import type { ExplicitLayer } from "../../trace/program/loader/layer_environment.ts";
import type { Args } from "../args.ts";
import { note } from "../console.ts";
import { endOnInterrupt } from "../interrupt.ts";
import { checkedPrograms, presentWithMemory } from "../measure_memory.ts";
import { CheckOutput } from "../options/check_output.ts";
import { recordCapture } from "../record_capture.ts";
import { runOptions, runUnderLayer } from "../run_under_layer.ts";

export async function main(args: Args): Promise<number> {
  const output = new CheckOutput(args);
  if (args.has("lab")) {
    // The constructor checks the options, so that a wrong name fails before the program runs.
    const { Drivers } = await import("../options/drivers.ts");
    new Drivers(args, new AbortController().signal);
  }
  const askedCapture = args.has("out")
    ? "--out"
    : Object.keys(Deno.env.toObject()).find((name) => name.startsWith("GFXRECON_"));
  if (askedCapture && args.has("validate")) {
    throw new InputError(
      `--validate needs poolscope's own layer, and ${askedCapture} asks for GFXReconstruct's ` +
        "instead; leave out one of them",
    );
  }
  const layer = askedCapture ? undefined : args.has("validate") ? builtLayer() : ownLayer();
  if (layer === undefined) return await recordCapture(args, output);
  const options = { ...output.options, ...runOptions(args, layer), layer };
  const watched = await runUnderLayer(args.positionals, options);
  endOnInterrupt();
  const linesHint = await symbolizeAndNamePools(watched);
  const results = resultsOf(watched, { ...options, linesHint });
  return await presentWithMemory(args, output, checkedPrograms(watched, results));
}

function ownLayer(): ExplicitLayer | undefined {
  try {
    return builtLayer();
  } catch (error) {
    if (!(error instanceof DriverError)) throw error;
    note(error.message);
    note("GFXReconstruct's capture layer is tried instead, so findings will have no source lines.");
  }
}
