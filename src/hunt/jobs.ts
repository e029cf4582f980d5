// What a worker process does for a hunt. Thousands of cases share one process and one device.

import { CallCounters } from "../engine/counters.ts";
import { Unsupported } from "../engine/device.ts";
import { driverFindings } from "../engine/findings/driver.ts";
import { ScenarioRun } from "../engine/run.ts";
import type { ScenarioResult } from "../format/result.ts";
import type { YcbcrFormat } from "../scenario/vocabulary.ts";
import { VulkanDevice } from "../vulkan/device.ts";
import type { Gpu } from "../vulkan/gpu.ts";
import { Session } from "../vulkan/session.ts";
import { CURRENT_ITEM } from "../worker/channel.ts";
import type { ParentLink } from "../worker/serve.ts";
import { type Case, type FaultId, toScenario } from "./case.ts";
import { generateCase } from "./generate.ts";
import type { DeviceSupport } from "./generate_layouts.ts";
import { covers, isFatal, type Pattern, traitsOf } from "./traits.ts";

const FORMATS: YcbcrFormat[] = ["g8_b8r8_2plane_420_unorm", "g8_b8_r8_3plane_420_unorm"];

export interface Search {
  seed: number;
  from: number;
  to: number;
  milliseconds: number;
  /** Faults that are not worth reporting again. Cases that would crash or hang are not even run. */
  known: Pattern[];
}

export interface Progress {
  /** The first case not yet tried. */
  next: number;
  ran: number;
  /** The new faults of the case before `next`. */
  faults: FaultId[];
  validation: ScenarioResult["validation"];
}

let open: { session: Session; gpu: Gpu; support: DeviceSupport };

/** Makes a device with every feature that it offers. */
function start({ device, validate }: { device: number; validate: boolean }): DeviceSupport {
  const session = new Session(validate);
  const features = session.physical(device).features();
  const gpu = session.gpu(device, features);
  const support: DeviceSupport = { features, ycbcrCosts: {} };
  for (const format of features.includes("samplerYcbcrConversion") ? FORMATS : []) {
    unlessUnsupported(() => support.ycbcrCosts[format] = gpu.rules.ycbcrCost(format));
  }
  open = { session, gpu, support };
  return support;
}

function search({ seed, from, to, milliseconds, known }: Search, { cells }: ParentLink): Progress {
  const deadline = performance.now() + milliseconds;
  const progress: Progress = { next: from, ran: 0, faults: [], validation: undefined };
  while (progress.next < to && progress.faults.length === 0 && performance.now() < deadline) {
    cells[CURRENT_ITEM] = progress.next;
    const candidate = generateCase(seed, progress.next++, open.support);
    const traits = known.length > 0 ? traitsOf(candidate) : [];
    const expected = known.filter((pattern) => covers(pattern, traits)).map(({ id }) => id);
    if (expected.some(isFatal)) continue;
    const faults = attempt(candidate, cells);
    if (faults) progress.ran++;
    progress.faults = faults?.filter((id) => !expected.includes(id)) ?? [];
  }
  return { ...progress, validation: open.session.instance.validation?.read() };
}

/** The index of the first case that shows this fault, or -1. */
function firstShowing(
  { cases, id }: { cases: Case[]; id: FaultId },
  { cells }: ParentLink,
): number {
  return cases.findIndex((candidate, index) => {
    cells[CURRENT_ITEM] = index;
    return attempt(candidate, cells)?.includes(id);
  });
}

/** Gives nothing where the device cannot run the case. */
function attempt(candidate: Case, cells: Float64Array): FaultId[] | undefined {
  const counters = new CallCounters(cells);
  counters.clear();
  using device = new VulkanDevice(open.gpu);
  return unlessUnsupported(() => faultsOf(candidate, device, counters));
}

function faultsOf(candidate: Case, device: VulkanDevice, counters: CallCounters): FaultId[] {
  const [record] = new ScenarioRun(toScenario(candidate), device, { counters }).execute().records();
  return Array.from(driverFindings(record!, device.rules))
    .flatMap(({ id, fault }) => fault === "driver" ? [id as FaultId] : []);
}

function unlessUnsupported<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
}

export const jobs = { start, search, firstShowing };
