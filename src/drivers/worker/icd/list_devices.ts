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
import { ENUMERATION_LIMITS, type ScenarioRunner } from "../runner.ts";
import type { jobs } from "./jobs.ts";

const ENTRY = new URL("./entry.ts", import.meta.url);

export const MAX_MANIFEST_BYTES = 2 ** 20;

const UNKNOWN_CAUSE = "The loader did not obey VK_DRIVER_FILES. That happens in a process with " +
  "elevated privileges, or when the loader's settings file adds drivers. Select an installed " +
  "driver with --device";

/** The loader did not use the requested driver, or used other drivers as well. */
export class WrongDriver extends DriverError {}

/**
 * Lists the runner's devices, after confirming that they belong to the manifest's driver. If the
 * loader finds no device when given a missing manifest, it obeys VK_DRIVER_FILES, and its list is
 * trusted even if layers alter it. Otherwise the requested driver may still be the only one
 * installed, so the list is compared with the devices of the driver's own library.
 */
export async function listIcdDevices(
  manifest: string,
  runner: ScenarioRunner,
  signal: AbortSignal,
): Promise<DeviceList> {
  const limits = { ...ENUMERATION_LIMITS, signal };
  const { launch } = runner;
  const env = { ...launch.env, ...onlyDriver(resolve(`${manifest}.missing`, "none.json")) };
  await using worker = new WorkerProcess<typeof jobs>(ENTRY, { ...launch, env });
  const trial = await worker.ask("tryLoader", undefined, limits);
  if (trial.failure) {
    throw new WrongDriver(
      `cannot confirm that --icd takes effect: the Vulkan loader crashed or hung (${
        endingText(trial.failure.status)
      })`,
    );
  }
  const { findsDevices, cause } = trial.output;
  const wrongDriver = (found: string): WrongDriver =>
    new WrongDriver(
      `--icd requested only the driver in ${manifest}, but the Vulkan loader listed ${found}. ` +
        (cause ?? UNKNOWN_CAUSE),
    );

  const listed = await runner.listDevices(signal).catch(async (error) => {
    if (!(error instanceof DriverError)) throw error;
    if (cause && !findsDevices) throw wrongDriver("no device");
    // The loader skips a driver that it cannot load, and does not say why.
    const load = await worker.ask("whyUnloadable", libraryOf(manifest), limits);
    if (load.failure || load.output === undefined) throw error;
    throw new WrongDriver(`the driver in ${manifest} cannot be loaded: ${load.output}`);
  });
  if (!findsDevices) return listed;
  const own = await worker.ask("devicesIfLoaded", libraryOf(manifest), limits);
  if (!own.failure && idsOf(own.output) === idsOf(listed.devices)) return listed;
  throw wrongDriver(series(listed.devices.map(({ name }) => quote(name))));
}

/**
 * Resolves a manifest's `library_path` as the loader does: a bare name is left to the system's
 * search, and a relative path is relative to the manifest.
 */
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
