import { builtLayer } from "../../layer/build.ts";
import { strictAnswerer } from "../../stress/strict_device.ts";
import type { Args } from "../args.ts";
import { interruptSignal } from "../interrupt.ts";
import { CheckOutput } from "../options/check_output.ts";
import { runUnderLayer } from "../run_under_layer.ts";

export async function main(args: Args): Promise<number> {
  const output = new CheckOutput(args);
  const options = {
    ...output.options,
    seconds: args.seconds("seconds"),
    eachSite: args.has("each-site"),
    layer: builtLayer(),
    signal: interruptSignal(),
  };
  if (!args.has("lab")) {
    return output.present(await runUnderLayer(args, { ...options, newAnswerer: strictAnswerer }));
  }
  const { startLab } = await import("../options/answering_lab.ts");
  await using lab = await startLab(args, options.signal);
  if (lab === undefined) return 3;
  const results = await runUnderLayer(args, { ...options, newAnswerer: () => lab.newAnswerer() });
  await lab.addVerdict(results[0]!);
  return output.present(results);
}
