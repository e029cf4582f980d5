import { join } from "node:path";
import { commandFor, onlyDriver } from "../../src/base/system/launch.ts";
import {
  CHROMIUM,
  KNOWN_DRIVERS,
  LAB_DRIVERS,
  OPTIONAL_DRIVERS,
} from "../../src/drivers/lab/catalog.ts";
import { install, installed } from "../../src/drivers/lab/install.ts";
import { isInstalled, launchLab } from "../../src/drivers/lab/launch.ts";
import { ScenarioRunner } from "../../src/drivers/worker/runner.ts";
import { parseScenario } from "../../src/model/scenario/file/parse.ts";
import { compileC } from "../../tools/c.ts";
import { finish } from "./cli.ts";
import { ROOT, scratch } from "./scratch.ts";

export const LIMITS = { timeoutMs: 60_000, memoryBytes: 2 ** 31 };
export const DRIVERS = LAB_DRIVERS.map(({ name }) => name);
export const OPTIONAL = OPTIONAL_DRIVERS.map(({ name }) => name);

/** An exported C program prints this marker when it has found a driver bug. */
export const BUG_MARKER = /\bFAULT\b/;

const driverNamed = (name) => KNOWN_DRIVERS.find((driver) => driver.name === name);

/**
 * The Debian 12 drivers always count as available, so their tests fail rather than skip. The Intel
 * drivers need only their bundle, because their shim is compiled on first use.
 */
export function isAvailable(name) {
  const driver = driverNamed(name);
  if (driver.bundle.overlay !== "backports") return true;
  return driver.bundle.architecture ? isInstalled(driver) : installed(driver.bundle) !== undefined;
}

/** Declares a test on one or more lab drivers. It is skipped, with the reason, if one is missing. */
export function testOn(drivers, title, body) {
  const missing = [drivers].flat().filter((name) => !isAvailable(name));
  const reason = missing.every((name) => driverNamed(name).bundle.architecture)
    ? `is optional; fetch it with "poolscope lab install ${missing}"`
    : "could not be fetched from backports";
  const why = missing.length > 0 ? ` (SKIPPED: ${missing} ${reason})` : "";
  Deno.test({
    name: `${drivers}: ${title}${why}`,
    ignore: missing.length > 0,
    fn: () => body(drivers),
  });
}

export async function launchOf(name, validate = false) {
  return (await launchLab(driverNamed(name), { validate })).launch;
}

/** Lets the plain `run` find a lab driver, as if it were the machine's own. */
export async function asSystemDriver(driver) {
  const { wrapper, env } = await launchOf(driver);
  const loader = scratch();
  Deno.symlinkSync(
    join(wrapper[2].split(":")[0], "libvulkan.so.1"),
    join(loader, "libvulkan.so.1"),
  );
  return { manifest: env.VK_DRIVER_FILES, env: { LD_LIBRARY_PATH: loader } };
}

/** Starts another driver library on a lab driver's loader and C library. */
async function launchLibrary(library, env, validate, driver = "swiftshader") {
  const ICD = { library_path: library, api_version: "1.3.0" };
  const folder = scratch({ "icd.json": JSON.stringify({ file_format_version: "1.0.0", ICD }) });
  const base = await launchOf(driver, validate);
  return { ...base, env: { ...base.env, ...onlyDriver(join(folder, "icd.json")), ...env } };
}

const chromiumLibrary = async (name) =>
  join((await install(CHROMIUM)).folder, "root/usr/lib/chromium", name);

export async function mockLaunch() {
  return launchLibrary(await chromiumLibrary("libVkICD_mock_icd.so"), {}, true);
}

let faultyLibrary;

/** Launches SwiftShader with a fault injected from allocation `at` on. See faulty_icd.c. */
export async function faultyLaunch(fault, at = 1, env = {}) {
  const source = join(ROOT, "tests/oracles/faulty_icd.c");
  faultyLibrary ??= await compileC(source, join(scratch(), "faulty.so"), "-shared", "-fPIC");
  const REAL_DRIVER = await chromiumLibrary("libvk_swiftshader.so");
  return launchLibrary(
    faultyLibrary,
    { REAL_DRIVER, FAULT: fault, FAULT_AT: `${at}`, ...env },
    false,
  );
}

let growingLibrary;

/**
 * Launches a model of a driver whose descriptor counts grow. Each setting is a GROWTH_ variable of
 * growing_icd.c in camel case, for example `{ memory: "budget", releasedBy: "reset" }`.
 */
export async function growingLaunch(settings = {}) {
  const source = join(ROOT, "tests/oracles/growing_icd.c");
  growingLibrary ??= compileC(source, join(scratch(), "growing.so"), "-shared", "-fPIC");
  const env = Object.entries(settings).filter(([, value]) => value !== false)
    .map(([name, value]) => [`GROWTH_${name.replace(/[A-Z]/g, "_$&").toUpperCase()}`, `${value}`]);
  return launchLibrary(await growingLibrary, Object.fromEntries(env), false, "lavapipe-22");
}

/** Runs a scenario's text in a new worker, and returns the result. */
export async function runText(launch, text, { validate = false, ...limits } = {}) {
  await using runner = new ScenarioRunner(launch, validate);
  return await runner.run(parseScenario("test.yaml", text), 0, { ...LIMITS, ...limits });
}

export function runProgram(launch, argv, options = {}) {
  return finish(commandFor(launch, argv, { stdout: "piped", stderr: "piped", ...options }).spawn());
}
