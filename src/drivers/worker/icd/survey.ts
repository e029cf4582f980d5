import { basename, dirname, resolve } from "node:path";
import { endingText } from "../../../base/system/exit_status.ts";
import { readText } from "../../../base/system/files.ts";
import { onlyDriver } from "../../../base/system/launch.ts";
import { DriverError } from "../../../base/text/errors.ts";
import { quote } from "../../../base/text/suggest.ts";
import { series } from "../../../base/text/words.ts";
import type { DeviceIds } from "../../vulkan/driver_library.ts";
import type { DeviceList } from "../jobs.ts";
import { WorkerProcess } from "../process/process.ts";
import { type ScenarioRunner, SURVEY_LIMITS } from "../runner.ts";
import type { jobs } from "./jobs.ts";

const ENTRY = new URL("./entry.ts", import.meta.url);

export const MAX_MANIFEST_BYTES = 2 ** 20;

const UNKNOWN_CAUSE = "The loader did not keep to VK_DRIVER_FILES, as happens in an elevated " +
  "process, or where its settings file adds drivers. Pick an installed driver with --device";

/** The loader did not use the driver that was asked for, or not that one alone. */
export class WrongDriver extends DriverError {}

/**
 * The runner's devices, once they are known to be those of the manifest's driver. A loader that
 * finds nothing when it is given a missing manifest heeds the variables, whatever its layers make of
 * the devices. One that ignores them may still have no other driver, so the library is asked.
 */
export async function surveyIcd(
  manifest: string,
  runner: ScenarioRunner,
  signal: AbortSignal,
): Promise<DeviceList> {
  const limits = { ...SURVEY_LIMITS, signal };
  const { launch } = runner;
  const env = { ...launch.env, ...onlyDriver(resolve(`${manifest}.missing`, "none.json")) };
  await using worker = new WorkerProcess<typeof jobs>(ENTRY, { ...launch, env });
  const trial = await worker.ask("tryLoader", undefined, limits);
  if (trial.failure) {
    throw new WrongDriver(
      `cannot confirm that --icd takes effect: the Vulkan loader died or hung (${
        endingText(trial.failure.status)
      })`,
    );
  }
  const { findsDevices, cause } = trial.output;
  const wrongDriver = (found: string): WrongDriver =>
    new WrongDriver(
      `--icd asked for only the driver of ${manifest}, but the Vulkan loader gave ${found}. ` +
        (cause ?? UNKNOWN_CAUSE),
    );

  const survey = await runner.survey(signal).catch((error) => {
    throw cause && !findsDevices && error instanceof DriverError ? wrongDriver("no device") : error;
  });
  if (!findsDevices) return survey;
  const own = await worker.ask("devicesIfLoaded", libraryOf(manifest), limits);
  if (!own.failure && idsOf(own.output) === idsOf(survey.devices)) return survey;
  throw wrongDriver(series(survey.devices.map(({ name }) => quote(name))));
}

/** As for the loader, a bare name is the system's to find, and a relative path starts at the manifest. */
function libraryOf(manifest: string): string {
  // The loader accepts more than JSON.parse does, such as text after the object.
  const text = readText(manifest, MAX_MANIFEST_BYTES);
  const path = /"library_path"\s*:\s*"((?:[^"\\]|\\.)*)"/.exec(text)?.[1]
    ?.replace(/\\([\\/"])/g, "$1") ?? "";
  return basename(path) === path ? path : resolve(Deno.realPathSync(dirname(manifest)), path);
}

function idsOf(devices: readonly DeviceIds[]): string {
  return devices.map(({ vendorId, deviceId }) => `${vendorId}:${deviceId}`).sort().join();
}
