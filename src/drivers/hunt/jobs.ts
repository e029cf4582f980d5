// What a worker process does for a hunt.

import { CallCounters } from "../../engine/calls/counters.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import { CURRENT_ITEM, SKIPPED_ITEMS } from "../worker/process/channel.ts";
import type { WorkerFailure } from "../worker/process/process.ts";
import type { ParentLink } from "../worker/process/serve.ts";
import type { HuntCase } from "./case.ts";
import { without } from "./causes.ts";
import { generateCase } from "./generate.ts";
import { hugeKind } from "./huge_pools.ts";
import {
  type CaseObservation,
  damagesProcess,
  KnownMechanisms,
  type Mechanism,
  possibleCauses,
  type Symptom,
} from "./mechanism.ts";
import type { DeviceSupport } from "./support.ts";
import { TrialDevice } from "./trial_device.ts";

export interface Search {
  seed: number;
  from: number;
  to: number;
  milliseconds: number;
  known: readonly Mechanism[];
  /** The kinds of huge pool that only cost a worker on this driver. */
  tooCostly: readonly string[];
}

export interface SearchProgress {
  /** The first case not yet tried. */
  next: number;
  /** The cases that were not run. */
  skipped: number;
  /** What the case before `next` showed that no known mechanism explains. */
  symptoms: Symptom[];
  validation?: ScenarioResult["validation"];
  /** The worker should be replaced. */
  spent?: boolean;
  /** How the case before `next` took the worker down. */
  ended?: WorkerFailure["cause"];
}

export interface CaseTrial {
  cases: HuntCase[];
  symptom: Symptom;
  known: readonly Mechanism[];
}

/** `index` is that of the first case that showed the symptom, where one did. */
export interface TrialResult {
  shown?: { index: number; sighting: CaseObservation };
  spent: boolean;
}

let device: TrialDevice;
let damaged = false;

function start({ index, validate }: { index: number; validate: boolean }): DeviceSupport {
  device = new TrialDevice(index, validate);
  return device.support;
}

function search(job: Search, { cells }: ParentLink): SearchProgress {
  const { seed, from, to, milliseconds, known, tooCostly } = job;
  const deadline = performance.now() + milliseconds;
  const mechanisms = new KnownMechanisms(known);
  let next = from;
  let symptoms: Symptom[] = [];
  do {
    cells[CURRENT_ITEM] = next;
    const candidate = mechanisms.madeSafe(generateCase(seed, next++, device.support));
    const affordable = !tooCostly.some((kind) => kind === hugeKind(candidate.pool));
    const sightings = affordable ? runCase(candidate, cells) : undefined;
    if (sightings === undefined) cells[SKIPPED_ITEMS]!++;
    else symptoms = sightings.filter((one) => isNew(one, candidate, mechanisms, cells));
  } while (next < to && symptoms.length === 0 && !isSpent() && performance.now() < deadline);
  const skipped = cells[SKIPPED_ITEMS]!;
  return { next, skipped, symptoms, validation: device.validation(), spent: isSpent() };
}

/** A symptom is new if it stays when its known causes are taken out of the case. */
function isNew(
  sighting: CaseObservation,
  candidate: HuntCase,
  known: KnownMechanisms,
  cells: Float64Array,
): boolean {
  const shows = (other: HuntCase): boolean =>
    runCase(other, cells)?.some((one) => known.isUnexplained(one, sighting)) ?? false;
  if (damagesProcess(sighting.id)) return true;
  if (!known.isUnexplained(sighting, sighting)) return false;
  if (!shows(known.cleared(candidate, sighting))) return false;
  // One that is known to need no cause at all explains whatever is left without any.
  return !known.has(sighting, undefined) || !shows(without(candidate, possibleCauses(sighting)));
}

function firstShowing({ cases, symptom, known }: CaseTrial, { cells }: ParentLink): TrialResult {
  const mechanisms = new KnownMechanisms(known);
  for (const [index, candidate] of cases.entries()) {
    cells[CURRENT_ITEM] = index;
    const sighting = runCase(candidate, cells)?.find((one) =>
      mechanisms.isUnexplained(one, symptom)
    );
    // An overrun that stays in the guard bytes harms nothing, and shrinking one needs many tries.
    if (sighting) return { shown: { index, sighting }, spent: device.isWornOut };
  }
  return { spent: device.isWornOut };
}

function runCase(candidate: HuntCase, cells: Float64Array): CaseObservation[] | undefined {
  const sightings = device.run(candidate, new CallCounters(cells));
  damaged ||= sightings?.some(({ id }) => id === "overrun") ?? false;
  return sightings;
}

function isSpent(): boolean {
  return damaged || device.isWornOut;
}

export const jobs = { start, search, firstShowing };
