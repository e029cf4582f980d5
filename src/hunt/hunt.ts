import type { Finding } from "../format/result.ts";
import { ScenarioRunner } from "../worker/runner.ts";
import { HANG_MS } from "../worker/stopped_result.ts";
import { type Case, type FaultId, toScenario } from "./case.ts";
import { CaseRunner, HUNT_MEMORY_BYTES, type HuntTarget } from "./case_runner.ts";
import { generateCase } from "./generate.ts";
import { magnified, simplerThan } from "./simplify.ts";
import { covers, type Pattern, traitsOf } from "./traits.ts";

/** The worker reports back this often, so that progress can be shown. */
const SLICE_MS = 250;

/** Neighbours sent to the worker at once. */
const CHUNK = 24;

/** Of the time allowed, this much at most is kept back to confirm the last fault. */
const RESERVE_MS = 1000;

export interface Plan {
  seed: number;
  cases: number;
  /** On the clock of `performance.now()`. */
  deadline: number;
}

/** A fault that was shrunk, and then seen again in a fresh process. */
export interface Fault extends Pattern {
  example: Case;
  finding: Finding;
  caseIndex: number;
  /** False if the time ran out while it was being shrunk. */
  minimal: boolean;
}

/** A search of one device. What it has found stays here if it is interrupted. */
export class Hunt {
  faults: Fault[] = [];
  tried = 0;
  ran = 0;
  /** Seen once but not in a fresh process, and so never reported. */
  unconfirmed = 0;
  #known: Pattern[] = [];

  constructor(private readonly target: HuntTarget, private readonly plan: Plan) {}

  async run(onProgress: (activity: string) => void): Promise<void> {
    const { seed, cases, deadline } = this.plan;
    const stopAt = deadline - Math.min(RESERVE_MS, (deadline - performance.now()) / 5);
    await using runner = new CaseRunner(this.target);
    const support = await runner.support();
    while (this.tried < cases && performance.now() < stopAt) {
      onProgress("searching");
      const milliseconds = Math.min(SLICE_MS, stopAt - performance.now());
      const { next, ran, faults } = await runner.search({
        seed,
        from: this.tried,
        to: cases,
        milliseconds,
        known: this.#known,
      });
      this.tried = next;
      this.ran += ran;
      for (const id of faults) {
        onProgress(`shrinking a ${id}`);
        const original = generateCase(seed, next - 1, support);
        await this.#consider(id, original, await shrink(runner, original, id, stopAt));
      }
    }
  }

  async #consider(id: FaultId, original: Case, { example, minimal }: Shrunk): Promise<void> {
    const pattern = { id, traits: traitsOf(example) };
    const twin = this.faults.find((fault) =>
      fault.id === id && (!minimal || covers(fault, pattern.traits))
    );
    if (twin) {
      // This case shrank to a known fault. Its own traits are noted too, so that cases like it are
      // not shrunk again and again.
      const shared = traitsOf(original).filter((trait) => twin.traits.includes(trait));
      this.#known.push({ id, traits: shared.length > 0 ? shared : traitsOf(original) });
      return;
    }
    const finding = await this.#confirm(example, id);
    if (finding === undefined) return void this.unconfirmed++;
    this.#known.push(pattern);
    // An earlier fault that needed more than this one was this one, less well shrunk.
    this.faults = this.faults.filter((fault) => fault.id !== id || !covers(pattern, fault.traits));
    this.faults.push({ ...pattern, example, finding, caseIndex: this.tried - 1, minimal });
  }

  /** As `run` would run it: in a new process, with only the features that it needs. */
  async #confirm(example: Case, id: FaultId): Promise<Finding | undefined> {
    const { launch, device, signal } = this.target;
    await using runner = new ScenarioRunner(launch);
    await runner.survey(signal);
    const limits = {
      timeoutMs: Infinity,
      stallMs: HANG_MS,
      memoryBytes: HUNT_MEMORY_BYTES,
      signal,
    };
    const { findings } = await runner.run(toScenario(example), device, limits);
    return findings.find((finding) =>
      finding.id === id && (finding.fault === "driver" || id === "hang")
    );
  }
}

interface Shrunk {
  example: Case;
  minimal: boolean;
}

/** Takes the first simpler neighbour that still shows the fault, until none does. */
async function shrink(
  runner: CaseRunner,
  original: Case,
  id: FaultId,
  stopAt: number,
): Promise<Shrunk> {
  let example = original;
  let neighbours = simplerThan(example);
  while (performance.now() < stopAt) {
    // Not `take`, which would close the generator.
    const chunk = Array.from({ length: CHUNK }, () => neighbours.next().value as Case | undefined)
      .filter((candidate) => candidate !== undefined);
    if (chunk.length === 0) {
      const surer = id === "crash" ? await runner.firstShowing(magnified(example), id) : undefined;
      return { example: surer ?? example, minimal: true };
    }
    const simpler = await runner.firstShowing(chunk, id);
    if (simpler) neighbours = simplerThan(example = simpler);
  }
  return { example, minimal: false };
}
