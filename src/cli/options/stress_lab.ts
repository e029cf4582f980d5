import { InputError } from "../../base/text/errors.ts";
import { LabSession } from "../../stress/policies/lab_session.ts";
import type { Args } from "../args.ts";
import { labDriversNamed } from "./driver_names.ts";
import { Drivers } from "./drivers.ts";

/** Starts the driver that --lab names. If it fails, reports that and returns undefined. */
export async function startLab(args: Args, signal: AbortSignal): Promise<LabSession | undefined> {
  if (labDriversNamed(args.list("lab")).length !== 1) {
    throw new InputError(
      "--lab takes one driver here, because each of the program's calls can have only one result",
    );
  }
  const drivers = new Drivers(args, signal);
  const [source] = await drivers.sources();
  if (source === undefined) return undefined;
  const { name } = source.lab!;
  return await drivers.unlessDriverFails(name, () => LabSession.start(name, source.launch, signal));
}
