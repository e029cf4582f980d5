import { formatJson } from "../../report/json.ts";
import { printDevices } from "../../report/terminal/devices.ts";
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
    print(
      args.has("json")
        ? `${formatJson({ devices })}\n`
        : printDevices(new Text(screen()), devices).toString(),
    );
  }
  return drivers.failures > 0 ? 3 : 0;
}
