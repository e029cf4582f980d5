import { LAB_DRIVERS } from "../lab/catalog.ts";
import { installed } from "../lab/install.ts";
import { labFolder } from "../lab/platform.ts";
import { formatJson } from "../report/json.ts";
import { Text } from "../report/terminal/text.ts";
import { InputError } from "../support/errors.ts";
import { unknown } from "../support/suggest.ts";
import type { Args } from "./args.ts";
import { print, screen } from "./console.ts";
import { Drivers, labDriversNamed } from "./drivers.ts";
import { interruptSignal } from "./interrupt.ts";

export async function main(args: Args): Promise<number> {
  const [action, ...names] = args.positionals as [string, ...string[]];
  if (action !== "list" && action !== "install") {
    throw new InputError(unknown("lab command", action, ["list", "install"]));
  }
  const wanted = names.length > 0
    ? labDriversNamed(names.flatMap((name) => name.split(",")))
    : LAB_DRIVERS;
  const drivers = new Drivers(args, interruptSignal());
  if (action === "install") await drivers.sources(wanted);

  const states = wanted.map(({ name, description, bundle, package: from }) => {
    const version = installed(bundle)?.versions[from] ?? null;
    return { name, installed: version !== null, package: from, version, description };
  });
  print(
    args.has("json") ? `${formatJson({ drivers: states })}\n` : new Text(screen())
      .table(
        states.map(({ name, version, description }) => [
          name,
          version === null
            ? { text: "not installed", ink: "dim" }
            : { text: "installed", ink: "green" },
          version ?? "",
          description,
        ]),
        0,
      )
      .line().line(`Kept in ${labFolder()}`).toString(),
  );
  return drivers.failures > 0 ? 3 : 0;
}
