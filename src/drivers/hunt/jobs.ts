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
  type BugSymptom,
  type CaseObservation,
  corruptsProcess,
  KnownMechanisms,
  type Mechanism,
  possibleCauses,
} from "./mechanism.ts";
import type { DeviceSupport } from "./support.ts";
import { TrialDevice } from "./trial_device.ts";

/** A request to run the cases from `from` up to `to`, for at most `milliseconds`. */
export interface Search {
  seed: number;
  from: number;
  to: number;
  milliseconds: number;
  known: readonly Mechanism[];
  /**
   * The kinds of huge pool to skip, because they end a worker on this driver without revealing a
   * bug.
   */
  tooCostly: readonly string[];
}

export interface SearchProgress {
  /** The first case not yet tried. */
  next: number;
  /** How many cases were skipped. */
  skipped: number;
  /** The symptoms of the last case run that no known mechanism explains. */
  symptoms: BugSymptom[];
  validation?: ScenarioResult["validation"];
  /** The worker should be replaced. */
  needsRestart?: boolean;
  /** How the last case run ended the worker, if it did. */
  ended?: WorkerFailure["cause"];
}

/** A request to find the first of `cases` that reproduces `symptom`. */
export interface CaseTrial {
  cases: HuntCase[];
  symptom: BugSymptom;
  known: readonly Mechanism[];
}

/** `reproduced` identifies the first case that reproduced the symptom, if any did. */
export interface TrialResult {
  reproduced?: { index: number; observation: CaseObservation };
  needsRestart: boolean;
}

let device: TrialDevice;
let corrupted = false;

function start({ index, validate }: { index: number; validate: boolean }): DeviceSupport {
  device = new TrialDevice(index, validate);
  return device.support;
}

function search(job: Search, { cells }: ParentLink): SearchProgress {
  const { seed, from, to, milliseconds, known, tooCostly } = job;
  const deadline = performance.now() + milliseconds;
  const mechanisms = new KnownMechanisms(known);
  let next = from;
  let symptoms: BugSymptom[] = [];
  do {
    cells[CURRENT_ITEM] = next;
    const candidate = mechanisms.withoutCorruptingCauses(
      generateCase(seed, next++, device.support),
    );
    const affordable = !tooCostly.some((kind) => kind === hugeKind(candidate.pool));
    const observations = affordable ? runCase(candidate, cells) : undefined;
    if (observations === undefined) cells[SKIPPED_ITEMS]!++;
    else symptoms = observations.filter((seen) => isNew(seen, candidate, mechanisms, cells));
  } while (next < to && symptoms.length === 0 && !needsRestart() && performance.now() < deadline);
  const skipped = cells[SKIPPED_ITEMS]!;
  return { next, skipped, symptoms, validation: device.validation(), needsRestart: needsRestart() };
}

/** A symptom is new if it still reproduces after its known causes are removed from the case. */
function isNew(
  observation: CaseObservation,
  candidate: HuntCase,
  known: KnownMechanisms,
  cells: Float64Array,
): boolean {
  const reproduces = (other: HuntCase): boolean =>
    runCase(other, cells)?.some((seen) => known.isUnexplained(seen, observation)) ?? false;
  if (corruptsProcess(observation.id)) return true;
  if (!known.isUnexplained(observation, observation)) return false;
  if (!reproduces(known.withoutKnownCauses(candidate, observation))) return false;
  // If the symptom is known to occur without any named cause, that bug explains every case that
  // still reproduces with all causes removed.
  return !known.has(observation, undefined) ||
    !reproduces(without(candidate, possibleCauses(observation)));
}

function firstToReproduce(
  { cases, symptom, known }: CaseTrial,
  { cells }: ParentLink,
): TrialResult {
  const mechanisms = new KnownMechanisms(known);
  for (const [index, candidate] of cases.entries()) {
    cells[CURRENT_ITEM] = index;
    const observation = runCase(candidate, cells)?.find((seen) =>
      mechanisms.isUnexplained(seen, symptom)
    );
    // The worker is kept after an overrun: one within the guard bytes corrupts nothing, and
    // shrinking it takes many attempts.
    if (observation) {
      return { reproduced: { index, observation }, needsRestart: device.hasLeakedTooMuch };
    }
  }
  return { needsRestart: device.hasLeakedTooMuch };
}

function runCase(candidate: HuntCase, cells: Float64Array): CaseObservation[] | undefined {
  const observations = device.run(candidate, new CallCounters(cells));
  corrupted ||= observations?.some(({ id }) => id === "overrun") ?? false;
  return observations;
}

function needsRestart(): boolean {
  return corrupted || device.hasLeakedTooMuch;
}

export const jobs = { start, search, firstToReproduce };
