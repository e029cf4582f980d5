import type { HuntCase } from "./case.ts";
import type { CaseRunner } from "./case_runner.ts";
import { CAUSES, hasCause } from "./causes.ts";
import {
  type BugSymptom,
  type CaseObservation,
  isSameSymptom,
  type KnownMechanisms,
  type Mechanism,
  possibleCauses,
} from "./mechanism.ts";
import { enlargedCases, simplerThan } from "./simplify.ts";
import { type DeviceSupport, isWithinLimits } from "./support.ts";

/** How many simpler candidates are sent to the worker at once. */
const CHUNK_SIZE = 16;

interface Reproduction {
  example: HuntCase;
  observation: CaseObservation;
}

export interface ShrunkBug extends Mechanism {
  /**
   * The cases to confirm, best first. The minimal case of a crash may not crash in a fresh process,
   * so a larger version of it comes first.
   */
  examples: HuntCase[];
  /** False if time ran out before shrinking finished. */
  minimal: boolean;
}

/** Shrinks a failing case and finds its cause, without letting it turn into a known bug. */
export class Shrinker {
  constructor(
    private readonly runner: CaseRunner,
    private readonly support: DeviceSupport,
    private readonly known: KnownMechanisms,
    /**
     * Called for an unrelated crash that occurs during shrinking. Once that crash is known too,
     * later candidates avoid it.
     */
    private readonly onOtherCrash: (candidate: HuntCase, symptom: BugSymptom) => Promise<void>,
  ) {}

  /**
   * Repeatedly moves to the first simpler case that still reproduces the symptom. Returns undefined
   * if the original case does not reproduce it.
   */
  async shrink(
    original: HuntCase,
    symptom: BugSymptom,
    stopAt: number,
  ): Promise<ShrunkBug | undefined> {
    let best = await this.#firstToReproduce(
      [this.known.withoutKnownCauses(original, symptom)],
      symptom,
    );
    if (best === undefined) return undefined;
    let neighbours = simplerThan(best.example);
    let minimal = false;
    while (!minimal && performance.now() < stopAt) {
      // `Iterator.take` is not used, because it would close the generator.
      const chunk = Array.from(
        { length: CHUNK_SIZE },
        () => neighbours.next().value as HuntCase | undefined,
      )
        .filter((candidate) => candidate !== undefined);
      minimal = chunk.length === 0;
      const simpler = await this.#firstToReproduce(chunk, symptom);
      if (simpler) neighbours = simplerThan((best = simpler).example);
    }
    const { example, observation: { id, command, disputable } } = best;
    const enlarged = id === "crash"
      ? await this.#firstToReproduce(enlargedCases(example), symptom)
      : undefined;
    const examples = enlarged ? [enlarged.example, example] : [example];
    return { id, command, disputable, cause: await this.#causeOf(best), examples, minimal };
  }

  async #causeOf({ example, observation }: Reproduction): Promise<Mechanism["cause"]> {
    if (observation.earlierFailure) return observation.earlierFailure;
    for (const name of possibleCauses(observation)) {
      if (!hasCause(example, name)) continue;
      // Conditions are removed one by one and not put back. The cause is the one whose removal ends the bug.
      example = CAUSES[name].remove(example);
      const stop = await this.runner.firstToReproduce({
        cases: [example],
        symptom: observation,
        known: [],
      });
      if (!stop?.observation || !isSameSymptom(stop.observation, observation)) return name;
    }
  }

  async #firstToReproduce(
    candidates: HuntCase[],
    symptom: BugSymptom,
  ): Promise<Reproduction | undefined> {
    const cases = candidates.filter((candidate) =>
      this.known.hasNoKnownCause(candidate, symptom) &&
      candidate.layouts.every((layout) => isWithinLimits(layout, this.support))
    );
    const stop = await this.runner.firstToReproduce({ cases, symptom, known: this.known.all });
    if (stop === undefined) return undefined;
    const { index, observation } = stop;
    if (observation && isSameSymptom(observation, symptom)) {
      return { example: cases[index]!, observation };
    }
    if (observation?.id === "crash") await this.onOtherCrash(cases[index]!, observation);
    return await this.#firstToReproduce(cases.slice(index + 1), symptom);
  }
}
