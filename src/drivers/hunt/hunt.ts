import { isDisputable } from "../../model/format/driver_faults.ts";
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
  damagesProcess,
  isSameMechanism,
  isSameSymptom,
  KnownMechanisms,
  type Mechanism,
  sharesNarrowCause,
  type Symptom,
  symptomOf,
} from "./mechanism.ts";
import { Shrinker, type Shrunk } from "./shrink.ts";

/** The worker reports back this often, so that progress can be shown. */
const SLICE_MS = 250;

/** Of the time allowed, this much at most is kept back to confirm the last fault. */
const RESERVE_MS = 1000;

/** Shrinking one fault may take this share of the time that is left, so that it hides no others. */
const SHRINK_SHARE = 1 / 4;

/** On a busy machine a call can take seconds, so a hang is confirmed with far more patience. */
const SURE_HANG_MS = 5 * HANG_MS;

export interface HuntPlan {
  seed: number;
  cases: number;
  /** On the clock of `performance.now()`. */
  deadline: number;
}

/** A fault that was shrunk, and then seen again in a fresh process. */
export interface Fault extends Mechanism {
  example: HuntCase;
  finding: Finding;
  caseIndex: number;
  /** False if the time ran out while it was being shrunk. */
  minimal: boolean;
  /** Other ways in which the same bug shows. */
  also: Fault[];
}

/** A search of one device. What it has found stays here if it is interrupted. */
export class Hunt {
  faults: Fault[] = [];
  tried = 0;
  /** Cases that the device does not support, or that would take it too much time or memory. */
  skipped = 0;
  /** Seen once, but not held against the driver in a fresh process, and so never reported. */
  unconfirmed = 0;
  readonly #mechanisms: Mechanism[] = [];
  /** How often each symptom has led to nothing new, and how many of its sightings to pass over. */
  readonly #deadEnds = new Map<string, { count: number; toPass: number }>();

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
    const follow = (candidate: HuntCase, symptom: Symptom): Promise<void> => {
      onProgress(`shrinking a find (${symptom.id})`);
      return this.#follow(shrinker, candidate, symptom, stopAt);
    };
    const shrinker = new Shrinker(runner, support, new KnownMechanisms(this.#mechanisms), follow);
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
      // Clearing a huge pool is slow, but it is no hang.
      for (const symptom of huge && ended === "timed-out" ? [] : symptoms) {
        await follow(candidate, symptom);
      }
      // A shim's limit, for one, would take a worker down again with each pool like this.
      if (huge && ended && this.#mechanisms.length === found) tooCostly.push(huge);
    }
  }

  /** A symptom that keeps leading to nothing new is followed half as often each time. */
  async #follow(
    shrinker: Shrinker,
    candidate: HuntCase,
    symptom: Symptom,
    stopAt: number,
  ): Promise<void> {
    const key = [symptom.id, symptom.command, symptom.disputable].join();
    const deadEnd = this.#deadEnds.getOrInsert(key, { count: 0, toPass: 0 });
    const now = performance.now();
    if (deadEnd.toPass-- > 0 || now >= stopAt) return;
    const onlySlow = symptom.id === "hang" && !await this.#confirm(candidate, symptom);
    const until = now + (stopAt - now) * SHRINK_SHARE;
    const shrunk = onlySlow ? undefined : await shrinker.shrink(candidate, symptom, until);
    if (shrunk === undefined && damagesProcess(symptom.id)) this.unconfirmed++;
    if (shrunk && await this.#keep(shrunk)) deadEnd.count = 0;
    else deadEnd.toPass = 2 ** deadEnd.count++ - 1;
  }

  /** Tells whether this was a new fault. */
  async #keep({ examples, minimal, ...mechanism }: Shrunk): Promise<boolean> {
    if (this.#mechanisms.some((known) => isSameMechanism(known, mechanism))) return false;
    // Odd bytes that are not the cause would only put a certain fault in doubt.
    const aligned = mechanism.cause === "odd-bytes"
      ? []
      : examples.filter((one) => hasCause(one, "odd-bytes")).map((one) =>
        without(one, ["odd-bytes"])
      );
    for (const example of [...aligned, ...examples]) {
      const finding = await this.#confirm(example, mechanism);
      if (finding === undefined) continue;
      this.#mechanisms.push(mechanism);
      const fault = {
        ...mechanism,
        disputable: mechanism.disputable || isDisputable(finding),
        example,
        finding,
        caseIndex: this.tried - 1,
        minimal,
        also: [],
      };
      const first = this.faults.find((known) => sharesNarrowCause(known, mechanism));
      (first?.also ?? this.faults).push(fault);
      return true;
    }
    this.unconfirmed++;
    return false;
  }

  /** As `run` would run it: in a new process, with only the features that it needs. */
  async #confirm(example: HuntCase, symptom: Symptom): Promise<Finding | undefined> {
    const { launch, device, signal } = this.target;
    await using runner = new ScenarioRunner(launch);
    await runner.survey(signal);
    const limits = {
      timeoutMs: Infinity,
      stallMs: SURE_HANG_MS,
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
