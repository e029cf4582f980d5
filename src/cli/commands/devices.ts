import type { DeviceInfo } from "../../format/report.ts";
import { formatJson } from "../../report/json.ts";
import { driverText, provenance } from "../../report/phrases.ts";
import { Text } from "../../report/terminal/text.ts";
import type { Args } from "../args.ts";
import { print, screen } from "../console.ts";
import { interruptSignal } from "../interrupt.ts";
import { Drivers } from "../options/drivers.ts";

export async function main(args: Args): Promise<number> {
  const drivers = new Drivers(args, interruptSignal());
  const targets = await drivers.targets(await drivers.sources(), "all");
  const devices = targets.map(({ device }) => device);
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
