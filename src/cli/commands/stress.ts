import { builtLayer } from "../../layer/build.ts";
import type { AnswererFactory } from "../../stress/answerer.ts";
import { EachSite } from "../../stress/each_site.ts";
import { LabAnswerer } from "../../stress/lab_answerer.ts";
import { nameAll, resultsOf } from "../../stress/results.ts";
import { StrictDevice } from "../../stress/strict_device.ts";
import type { Args } from "../args.ts";
import { CheckOutput } from "../options/check_output.ts";
import { runOptions, runUnderLayer } from "../run_under_layer.ts";

export async function main(args: Args): Promise<number> {
  const output = new CheckOutput(args);
  const layer = builtLayer();
  const options = { ...output.options, ...runOptions(args, layer), layer, isStressed: true };
  await using lab = args.has("lab")
    ? await (await import("../options/answering_lab.ts")).startLab(args, options.signal)
    : undefined;
  if (args.has("lab") && lab === undefined) return 3;
  const newAnswerer: AnswererFactory = (program) => {
    const strict = new StrictDevice(program);
    const device = lab ? new LabAnswerer(lab, strict) : strict;
    return args.has("each-site") ? new EachSite(device, program) : device;
  };
  const watched = await runUnderLayer(args.positionals, { ...options, newAnswerer });
  const linesHint = await nameAll(watched);
  const ofLab = await lab?.verdict();
  return output.present(
    resultsOf(watched, { ...options, linesHint }, (_, index) => index === 0 && ofLab || {}),
  );
}
