import { InputError } from "../../base/text/errors.ts";
import { unknown } from "../../base/text/suggest.ts";
import { KNOWN_DRIVERS, LAB_DRIVERS, OPTIONAL_DRIVERS } from "../../drivers/lab/catalog.ts";
import { installed } from "../../drivers/lab/install.ts";
import { isInstalled } from "../../drivers/lab/launch.ts";
import { labFolder } from "../../drivers/lab/platform.ts";
import { formatJson } from "../../report/json.ts";
import { printLab } from "../../report/terminal/lab.ts";
import { Text } from "../../report/terminal/text.ts";
import type { Args } from "../args.ts";
import { print, screen } from "../console.ts";
import { interruptSignal } from "../interrupt.ts";
import { labDriversNamed } from "../options/driver_names.ts";
import { Drivers } from "../options/drivers.ts";

export async function main(args: Args): Promise<number> {
  const [action, ...names] = args.positionals as [string, ...string[]];
  if (action !== "list" && action !== "install") {
    throw new InputError(unknown("lab command", action, ["list", "install"]));
  }
  const wanted = names.length > 0
    ? labDriversNamed(names.flatMap((name) => name.split(",")))
    : action === "list"
    ? KNOWN_DRIVERS
    : LAB_DRIVERS;
  const drivers = new Drivers(args, interruptSignal());
  if (action === "install") await drivers.sources(wanted);

  const states = wanted.map((driver) => {
    const { name, description, bundle, package: from } = driver;
    const version = isInstalled(driver) ? installed(bundle)!.versions[from] ?? null : null;
    const optional = OPTIONAL_DRIVERS.includes(driver);
    return { name, installed: version !== null, optional, package: from, version, description };
  });
  print(
    args.has("json")
      ? `${formatJson({ drivers: states })}\n`
      : printLab(new Text(screen()), states, labFolder()).toString(),
  );
  return drivers.failures > 0 ? 3 : 0;
}
