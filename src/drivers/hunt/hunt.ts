// The main loop of a hunt: run generated cases, then shrink and confirm each new driver bug.

import { isDisputable } from "../../model/format/driver_bugs.ts";
import { needsCallbacks } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import { HANG_MS } from "../worker/blame/death.ts";
import { ScenarioRunner } from "../worker/runner.ts";
import { type HuntCase, toScenario } from "./case.ts";
import { CaseRunner, HUNT_MEMORY_BYTES, type HuntTarget } from "./case_runner.ts";
import { hasCause, without } from "./causes.ts";
import { generateCase } from "./generate.ts";
import { hugeKind } from "./huge_pools.ts";
import {
  type BugSymptom,
  corruptsProcess,
  isSameMechanism,
  isSameSymptom,
  KnownMechanisms,
  type Mechanism,
  sharesSpecificCause,
  symptomOf,
} from "./mechanism.ts";
import { Shrinker, type ShrunkBug } from "./shrink.ts";

/** The worker reports back this often, so that progress can be shown. */
const SLICE_MS = 250;

/** At most this much of the time limit is reserved for confirming the last bug. */
const RESERVE_MS = 1000;

/** Shrinking one bug may use this share of the remaining time, leaving time to find others. */
const SHRINK_SHARE = 1 / 4;

/** A call can take seconds on a busy machine, so confirming a hang uses a much longer timeout. */
const CONFIRMED_HANG_MS = 5 * HANG_MS;

export interface HuntPlan {
  seed: number;
  cases: number;
  /** On the clock of `performance.now()`. */
  deadline: number;
}

/** A driver bug that was shrunk, and then reproduced in a fresh process. */
export interface FoundBug extends Mechanism {
  example: HuntCase;
  finding: Finding;
  caseIndex: number;
  /** False if time ran out before shrinking finished. */
  minimal: boolean;
  /** Other symptoms of the same bug. */
  also: FoundBug[];
}

/** A search for driver bugs on one device. Its results remain readable if it is interrupted. */
export class Hunt {
  bugs: FoundBug[] = [];
  tried = 0;
  /** Cases that the device does not support, or that would take it too much time or memory. */
  skipped = 0;
  /** Symptoms that were observed once but not confirmed as driver bugs. They are never reported. */
  unconfirmed = 0;
  readonly #mechanisms: Mechanism[] = [];
  /**
   * For each symptom: how many investigations in a row found no new bug, and how many further
   * observations to skip.
   */
  readonly #deadEnds = new Map<string, { count: number; toSkip: number }>();

  constructor(private readonly target: HuntTarget, private readonly plan: HuntPlan) {}

  get ran(): number {
    return this.tried - this.skipped;
  }

  async run(onProgress: (activity: string) => void): Promise<void> {
    const { seed, cases, deadline } = this.plan;
    const stopAt = deadline - Math.min(RESERVE_MS, (deadline - performance.now()) / 5);
    await using runner = new CaseRunner(this.target);
    const support = await runner.support();
    const tooCostly: string[] = [];
    const investigate = (candidate: HuntCase, symptom: BugSymptom): Promise<void> => {
      onProgress(`shrinking a failing case (${symptom.id})`);
      return this.#investigate(shrinker, candidate, symptom, stopAt);
    };
    const shrinker = new Shrinker(
      runner,
      support,
      new KnownMechanisms(this.#mechanisms),
      investigate,
    );
    while (this.tried < cases && performance.now() < stopAt) {
      onProgress("searching");
      const { next, skipped, symptoms, ended } = await runner.search({
        seed,
        from: this.tried,
        to: cases,
        milliseconds: Math.min(SLICE_MS, stopAt - performance.now()),
        known: this.#mechanisms,
        tooCostly,
      });
      this.tried = next;
      this.skipped += skipped;
      const candidate = generateCase(seed, next - 1, support);
      const [huge, found] = [hugeKind(candidate.pool), this.#mechanisms.length];
      // A timeout on a huge pool is not a hang: clearing its memory is slow.
      for (const symptom of huge && ended === "timed-out" ? [] : symptoms) {
        await investigate(candidate, symptom);
      }
      // Skip this kind of huge pool from now on. It ended the worker without revealing a bug (by
      // exhausting drm-shim's memory, for example), and would do so again.
      if (huge && ended && this.#mechanisms.length === found) tooCostly.push(huge);
    }
  }

  /**
   * Shrinks and confirms a symptom. Each time that finds no new bug, the symptom is investigated
   * half as often.
   */
  async #investigate(
    shrinker: Shrinker,
    candidate: HuntCase,
    symptom: BugSymptom,
    stopAt: number,
  ): Promise<void> {
    const key = [symptom.id, symptom.command, symptom.disputable].join();
    const deadEnd = this.#deadEnds.getOrInsert(key, { count: 0, toSkip: 0 });
    const now = performance.now();
    if (deadEnd.toSkip-- > 0 || now >= stopAt) return;
    const onlySlow = symptom.id === "hang" && !await this.#confirm(candidate, symptom);
    const until = now + (stopAt - now) * SHRINK_SHARE;
    const shrunk = onlySlow ? undefined : await shrinker.shrink(candidate, symptom, until);
    if (shrunk === undefined && corruptsProcess(symptom.id)) this.unconfirmed++;
    if (shrunk && await this.#record(shrunk)) deadEnd.count = 0;
    else deadEnd.toSkip = 2 ** deadEnd.count++ - 1;
  }

  /** Records a shrunk bug if it is new and can be confirmed. Returns whether it was recorded. */
  async #record({ examples, minimal, ...mechanism }: ShrunkBug): Promise<boolean> {
    if (this.#mechanisms.some((known) => isSameMechanism(known, mechanism))) return false;
    // An inline uniform block size that is not a multiple of 4 makes a bug disputable, so prefer
    // examples with aligned sizes unless that size is the cause.
    const aligned = mechanism.cause === "odd-bytes"
      ? []
      : examples.filter((example) => hasCause(example, "odd-bytes")).map((example) =>
        without(example, ["odd-bytes"])
      );
    for (const example of [...aligned, ...examples]) {
      const finding = await this.#confirm(example, mechanism);
      if (finding === undefined) continue;
      this.#mechanisms.push(mechanism);
      const bug = {
        ...mechanism,
        disputable: mechanism.disputable || isDisputable(finding),
        example,
        finding,
        caseIndex: this.tried - 1,
        minimal,
        also: [],
      };
      const first = this.bugs.find((known) => sharesSpecificCause(known, mechanism));
      (first?.also ?? this.bugs).push(bug);
      return true;
    }
    this.unconfirmed++;
    return false;
  }

  /**
   * Reproduces a symptom as `run` would: in a new process, with only the features that it needs.
   */
  async #confirm(example: HuntCase, symptom: BugSymptom): Promise<Finding | undefined> {
    const { launch, device, signal } = this.target;
    await using runner = new ScenarioRunner(launch);
    await runner.listDevices(signal);
    const limits = {
      timeoutMs: Infinity,
      stallMs: CONFIRMED_HANG_MS,
      memoryBytes: HUNT_MEMORY_BYTES,
      signal,
    };
    const measured = await runner.measure(toScenario(example), device, limits);
    const { findings } = needsCallbacks(symptom.id)
      ? await runner.finish(measured)
      : measured.result;
    return findings.find((finding) => {
      const seen = symptomOf(finding);
      return seen !== undefined && isSameSymptom(seen, symptom);
    });
  }
}
