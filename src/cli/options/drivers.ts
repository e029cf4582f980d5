// Resolves --device, --icd and --lab to the devices to run on.

import { resolve } from "node:path";
import { type Launch, onlyDriver, SYSTEM } from "../../base/system/launch.ts";
import { causeOf, DriverError, InputError } from "../../base/text/errors.ts";
import { quote } from "../../base/text/suggest.ts";
import { I915_SHIM, LAB_DRIVERS, type LabDriver } from "../../drivers/lab/catalog.ts";
import type { InstallOptions } from "../../drivers/lab/install.ts";
import { isInstalled, launchLab } from "../../drivers/lab/launch.ts";
import type { Source } from "../../drivers/measure/source.ts";
import { listIcdDevices, WrongDriver } from "../../drivers/worker/icd/list_devices.ts";
import type { DeviceList } from "../../drivers/worker/jobs.ts";
import { ScenarioRunner } from "../../drivers/worker/runner.ts";
import type { DeviceInfo } from "../../model/format/report.ts";
import type { Args } from "../args.ts";
import { note, status } from "../console.ts";
import { checkManifest, labDriversNamed } from "./driver_names.ts";

interface Target {
  source: Source;
  device: DeviceInfo;
}

function installOptions(args: Args, signal: AbortSignal): InstallOptions {
  const mirror = args.text("mirror");
  if (mirror !== undefined && !/^[a-z+]+:\/[^\s\]#]+$/.test(mirror)) {
    throw new InputError(`--mirror expects the URL of a Debian mirror, found ${quote(mirror)}`);
  }
  const keyring = args.text("keyring");
  if (keyring !== undefined && /[\s,%#"[\]]/.test(resolve(keyring))) {
    throw new InputError(
      `apt cannot use a --keyring whose path holds a space or any of ,%#"[]; copy it elsewhere`,
    );
  }
  return {
    mirror,
    keyring,
    signal,
    progress: (line, passing) => void (passing ? status : note)(`lab: ${line}`),
  };
}

/** The drivers that the command line selects. A driver that fails is reported, and the others still run. */
export class Drivers {
  failures = 0;
  readonly #lab: readonly LabDriver[];
  readonly #local: Launch;
  readonly #icd: string | undefined;
  readonly #install: InstallOptions & { validate: boolean };
  readonly #choice: string | undefined;
  readonly #isAutomatic: boolean;

  /** Checks the options, and starts nothing. */
  constructor(args: Args, readonly signal: AbortSignal) {
    const icd = this.#icd = args.text("icd");
    if (icd !== undefined && args.has("lab")) {
      throw new InputError("--icd and --lab exclude each other; give one");
    }
    if (icd !== undefined) checkManifest(icd);
    this.#lab = labDriversNamed(args.list("lab"));
    this.#local = icd === undefined ? SYSTEM : { wrapper: [], env: onlyDriver(resolve(icd)) };
    this.#install = { ...installOptions(args, signal), validate: args.has("validate") };
    this.#choice = args.text("device");
    this.#isAutomatic = args.has("lab-if-needed") &&
      !["lab", "icd", "device"].some((name) => args.has(name));
  }

  /** Whether a driver that the user asked for has failed. */
  get hasFailed(): boolean {
    return this.failures > 0 && !this.#isAutomatic;
  }

  /** Whether `sources` can return at once, with nothing to probe or download. */
  get needsNoSetUp(): boolean {
    return !this.#isAutomatic && !this.#install.validate &&
      this.#lab.every(isInstalled);
  }

  /** Like `sources`, but --lab-if-needed prefers the machine's GPU, then the lab, then a software device. */
  async sourcesToRunOn(): Promise<Source[]> {
    if (!this.#isAutomatic) return await this.sources();
    await using runner = new ScenarioRunner(SYSTEM);
    const { devices } = await runner.listDevices(this.signal).catch((error) => {
      if (error instanceof DriverError) return { devices: [] };
      throw error;
    });
    if (devices.some(({ type }) => type !== "cpu")) return await this.sources();
    note("This machine has no Vulkan GPU, so the lab drivers are used.");
    const lab = await this.sources(LAB_DRIVERS);
    return lab.length === 0 && devices.length > 0 ? await this.sources() : lab;
  }

  /** Returns how to launch each selected driver, and downloads any lab driver that is missing. */
  async sources(lab: readonly LabDriver[] = this.#lab): Promise<Source[]> {
    if (lab.length === 0) return [{ launch: this.#local }];
    const sources: Source[] = [];
    // Drivers that need the same installation fail together, and one try is enough to find that out.
    const groups = Map.groupBy(lab, ({ bundle, shim }) => shim === I915_SHIM ? shim : bundle);
    for (const drivers of groups.values()) {
      await this.unlessDriverFails(drivers.map(({ name }) => name).join(", "), async () => {
        for (const driver of drivers) {
          const { launch, label } = await launchLab(driver, this.#install);
          sources.push({ launch, lab: label });
        }
      });
    }
    const position = (source: Source): number =>
      lab.findIndex(({ name }) => name === source.lab?.name);
    return sources.sort((a, b) => position(a) - position(b));
  }

  /** Returns the selected devices of every driver that starts. No worker is left running. */
  async targets(sources: readonly Source[], fallback: "best" | "all"): Promise<Target[]> {
    const targets: Target[] = [];
    for (const source of sources) {
      await using runner = new ScenarioRunner(source.launch);
      const list = await this.unlessDriverFails(
        source.lab?.name,
        () => this.selectDevices(source, runner, fallback),
      );
      targets.push(...(list?.devices ?? []).map((device) => ({ source, device })));
    }
    return targets;
  }

  /** Enumerates the driver's devices, and keeps those that --device selects. */
  async selectDevices(
    source: Source,
    runner: ScenarioRunner,
    fallback: "best" | "all",
  ): Promise<DeviceList> {
    const list =
      await (this.#icd
        ? listIcdDevices(this.#icd, runner, this.signal)
        : runner.listDevices(this.signal));
    const devices = list.devices.map((device) => ({ ...device, lab: source.lab }));
    const choice = this.#choice ?? (fallback === "all" ? "all" : undefined);
    try {
      return { ...list, devices: pickDevices(devices, choice) };
    } catch (error) {
      // With several lab drivers, --device may match a device of another driver.
      if (this.#lab.length < 2) throw error;
      note(`${source.lab!.name}: ${causeOf(error)}`);
      return { ...list, devices: [] };
    }
  }

  /** Runs an action that needs a driver. If the driver fails, reports that and returns undefined. */
  async unlessDriverFails<T>(
    name: string | undefined,
    action: () => Promise<T>,
  ): Promise<T | undefined> {
    try {
      return await action();
    } catch (error) {
      if (!(error instanceof DriverError)) throw error;
      this.failures++;
      const labHelps = Deno.build.os === "linux" && !(error instanceof WrongDriver);
      const hint = labHelps ? " To run with no GPU, use --lab all." : "";
      note(name ? `${name}: ${error.message}` : `${error.message}.${hint}`);
      for (const line of error.lines.slice(1)) note(line);
    }
  }
}

export function pickDevices(devices: DeviceInfo[], choice: string | undefined): DeviceInfo[] {
  if (choice === undefined) return [devices.find(({ type }) => type === "discrete") ?? devices[0]!];
  if (choice === "all") return devices;
  const named = devices.filter(({ name }) => name.toLowerCase().includes(choice.toLowerCase()));
  // One or two digits are an index; "4090" is part of a name.
  const picked = /^\d\d?$/.test(choice)
    ? devices.filter(({ index }) => index === Number(choice))
    : named;
  if (picked.length > 0) return picked;
  const listed = devices.map(({ index, name }) => `${index} ${quote(name)}`).join(", ");
  throw new InputError(`no device matches ${quote(choice)}; the devices are ${listed}`);
}
