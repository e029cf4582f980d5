import type { DeviceInfo } from "../../model/format/report.ts";
import { driverText, provenance } from "../phrases.ts";
import type { Text } from "./text.ts";

export function printDevices(text: Text, devices: readonly DeviceInfo[]): Text {
  for (const device of devices) {
    const { index, name, type, lab, driver, apiVersion, features, memoryBudget } = device;
    text.heading(`${index}  ${name}${lab ? ` (lab: ${lab.name})` : ""}`).table([
      ["driver", `${driverText(device)} (version ${driver.version})`],
      ["API", apiVersion],
      ["kind", `${type}. ${provenance(device)}`],
      ["features", [...features, ...memoryBudget ? ["memoryBudget"] : []].join(", ") || "none"],
    ], 3);
  }
  return text;
}
