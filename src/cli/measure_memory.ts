// Adds to a program's results the memory that its pools reserve, on lab drivers or on its own device.

import type { ProgramHistory } from "../analysis/check/history/program_history.ts";
import { PoolInventory } from "../analysis/check/memory/inventory.ts";
import { reservedMemory, unknownMemory } from "../analysis/check/memory/reserved.ts";
import type { Launch } from "../base/system/launch.ts";
import { causeOf, DriverError, Interrupted } from "../base/text/errors.ts";
import { PoolMeter } from "../drivers/worker/pool_meter.ts";
import { JobError } from "../drivers/worker/process/process.ts";
import type { Checked } from "../model/format/checked.ts";
import type { PoolMemory } from "../model/format/pool_memory.ts";
import type { DeviceInfo } from "../model/format/report.ts";
import type { Watched } from "../stress/watch.ts";
import type { DeviceIdentity } from "../trace/layer/decoder.ts";
import type { Args } from "./args.ts";
import { note } from "./console.ts";
import { endOnInterrupt, interruptSignal } from "./interrupt.ts";
import type { CheckOutput } from "./options/check_output.ts";
import { labDriversNamed } from "./options/driver_names.ts";

/** The time for each lab driver. It allows for the emulated ones. */
const LAB_TIMEOUT_MS = 60_000;

/** Nobody asked for the figures of the program's own device, so they get little time. */
const OWN_TIMEOUT_MS = 6000;

/** A layer's memory must not count as the driver's, and a layer must not log or capture a worker. */
const WITHOUT_LAYERS: Launch = {
  wrapper: [],
  env: { VK_INSTANCE_LAYERS: "", VK_LOADER_LAYERS_ENABLE: "", VK_LOADER_LAYERS_DISABLE: "~all~" },
};

/** One process's result, and the history that it was made from. */
export interface CheckedProgram {
  checked: Checked;
  program: ProgramHistory;
  /** The device on which all its pools were created, if that is known. */
  device?: DeviceIdentity;
}

/** Pairs the results of `resultsOf` with their processes. */
export function checkedPrograms({ processes }: Watched, results: Checked[]): CheckedProgram[] {
  return processes.filter(({ process }) => process.hasPools).map(({ process }, index) => ({
    checked: results[index]!,
    program: process.program,
    device: process.decoder.deviceOfPools,
  }));
}

/** Prints the results with their memory. A failing verdict's exit code outranks a failed driver's. */
export async function presentWithMemory(
  args: Args,
  output: CheckOutput,
  programs: readonly CheckedProgram[],
): Promise<number> {
  const haveAllStarted = await measureMemory(args, programs);
  return output.present(programs.map(({ checked }) => checked)) || (haveAllStarted ? 0 : 3);
}

/**
 * Sets each result's `memory`. No failure here loses a verdict, and Ctrl-C ends only the measuring.
 * Returns whether every driver that --lab names has started.
 */
async function measureMemory(args: Args, all: readonly CheckedProgram[]): Promise<boolean> {
  const programs = all.filter(({ checked }) => checked.capacity);
  if (programs.length === 0) return true;
  endOnInterrupt();
  const signal = interruptSignal();
  try {
    if (args.has("lab")) return await measureInLab(args, programs, signal);
    await measureOnOwnDevice(programs, signal);
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
    note("Measuring the pools' memory was interrupted.");
  } finally {
    endOnInterrupt();
  }
  return true;
}

async function measureInLab(
  args: Args,
  programs: readonly CheckedProgram[],
  signal: AbortSignal,
): Promise<boolean> {
  const { Drivers, pickDevices } = await import("./options/drivers.ts");
  const sources = await new Drivers(args, signal).sources();
  const inventories = programs.map(({ program }) => new PoolInventory(program));
  let haveAllStarted = true;
  for (const { name } of labDriversNamed(args.list("lab"))) {
    const source = sources.find(({ lab }) => lab?.name === name);
    const measured = source && await unlessWorkerFails(async () => {
      await using meter = new PoolMeter(source.launch, { timeoutMs: LAB_TIMEOUT_MS, signal });
      const [device] = pickDevices(await meter.devices(), undefined);
      if (device === undefined) throw new DriverError("the driver has no device");
      const entries = [];
      for (const inventory of inventories) {
        entries.push(await memoryOn(meter, device, name, inventory));
      }
      return entries;
    }, (cause) => note(`${name}: ${cause}`));
    haveAllStarted &&= measured !== undefined;
    for (const [index, { checked }] of programs.entries()) {
      const entry = measured?.[index] ?? unknownMemory(inventories[index]!, name, "driver-failed");
      (checked.memory ??= []).push(entry);
    }
  }
  return haveAllStarted;
}

/** A result gets an entry only if a worker finds the very device, and it shows a figure. */
async function measureOnOwnDevice(
  programs: readonly CheckedProgram[],
  signal: AbortSignal,
): Promise<void> {
  // Lavapipe allocates each set separately, so a worker would only delay the result.
  const measurable = programs.filter(({ device }) => device && !device.name.startsWith("llvmpipe"));
  if (measurable.length === 0) return;
  await unlessWorkerFails(async () => {
    await using meter = new PoolMeter(WITHOUT_LAYERS, { timeoutMs: OWN_TIMEOUT_MS, signal });
    const devices = await meter.devices();
    for (const { checked, program, device: used } of measurable) {
      const device = devices.find((one) => isSameDevice(one, used!));
      const entry = device &&
        await memoryOn(meter, device, device.name, new PoolInventory(program));
      if (entry && entry.reservedBytes !== null) checked.memory = [entry];
    }
  });
}

function isSameDevice(
  { name, vendorId, deviceId, driver }: DeviceInfo,
  used: DeviceIdentity,
): boolean {
  return name === used.name && vendorId === used.vendorId && deviceId === used.deviceId &&
    driver.rawVersion === used.driverVersion;
}

async function memoryOn(
  meter: PoolMeter,
  device: DeviceInfo,
  driver: string,
  inventory: PoolInventory,
): Promise<PoolMemory> {
  return await meter.reservesAtCreation(device)
    ? await reservedMemory(inventory, driver, (pools) => meter.bytesOf(device, pools))
    : unknownMemory(inventory, driver, "not-at-creation");
}

async function unlessWorkerFails<T>(
  action: () => Promise<T>,
  onFailure?: (cause: string) => void,
): Promise<T | undefined> {
  try {
    return await action();
  } catch (error) {
    if (!(error instanceof DriverError || error instanceof JobError)) throw error;
    onFailure?.(causeOf(error));
  }
}
