import type { DeviceInfo } from "../format/report.ts";
import { formatJson } from "../report/json.ts";
import { driverText, provenance } from "../report/phrases.ts";
import { Text } from "../report/terminal/text.ts";
import { Runner } from "../worker/runner.ts";
import type { Args } from "./args.ts";
import { print, screen } from "./console.ts";
import { Drivers } from "./drivers.ts";
import { interruptSignal } from "./interrupt.ts";

export async function main(args: Args): Promise<number> {
  const drivers = new Drivers(args, interruptSignal());
  const devices: DeviceInfo[] = [];
  for (const source of await drivers.sources()) {
    await using runner = new Runner(source.launch);
    const survey = await drivers.attempt(
      source.lab?.name,
      () => drivers.survey(source, runner, "all"),
    );
    devices.push(...survey?.devices ?? []);
  }
  if (devices.length > 0) {
    print(args.has("json") ? `${formatJson({ devices })}\n` : listing(devices));
  }
  return drivers.failures > 0 ? 3 : 0;
}

function listing(devices: DeviceInfo[]): string {
  const text = new Text(screen());
  for (const device of devices) {
    const { index, name, type, lab, driver, apiVersion, features, memoryBudget } = device;
    text.heading(`${index}  ${name}${lab ? ` (lab: ${lab.name})` : ""}`).table([
      ["driver", `${driverText(device)} (version ${driver.version})`],
      ["API", apiVersion],
      ["kind", `${type}. ${provenance(device)}`],
      ["features", [...features, ...memoryBudget ? ["memoryBudget"] : []].join(", ") || "none"],
    ], 3);
  }
  return text.toString();
}
