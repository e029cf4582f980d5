import type { HuntCase } from "./case.ts";
import type { CaseRunner } from "./case_runner.ts";
import { CAUSES, hasCause } from "./causes.ts";
import {
  type CaseObservation,
  isSameSymptom,
  type KnownMechanisms,
  type Mechanism,
  possibleCauses,
  type Symptom,
} from "./mechanism.ts";
import { magnified, simplerThan } from "./simplify.ts";
import { type DeviceSupport, isWithinLimits } from "./support.ts";

/** Neighbours sent to the worker at once. */
const CHUNK = 16;

interface Shown {
  example: HuntCase;
  sighting: CaseObservation;
}

export interface Shrunk extends Mechanism {
  /** The best example first. A crash has larger ones before its least, which may not show elsewhere. */
  examples: HuntCase[];
  /** False if the time ran out while it was being shrunk. */
  minimal: boolean;
}

/** Shrinks a fault and names its cause, without letting it turn into one that is already known. */
export class Shrinker {
  constructor(
    private readonly runner: CaseRunner,
    private readonly support: DeviceSupport,
    private readonly known: KnownMechanisms,
    /** Told of a crash met on the way. Once that is known too, no more processes are lost to it. */
    private readonly onOtherCrash: (candidate: HuntCase, symptom: Symptom) => Promise<void>,
  ) {}

  /**
   * Takes the first simpler neighbour that still shows the fault, until none does. Gives nothing if
   * the original does not show it again.
   */
  async shrink(original: HuntCase, symptom: Symptom, stopAt: number): Promise<Shrunk | undefined> {
    let best = await this.#firstShowing([this.known.cleared(original, symptom)], symptom);
    if (best === undefined) return undefined;
    let neighbours = simplerThan(best.example);
    let minimal = false;
    while (!minimal && performance.now() < stopAt) {
      // Not `take`, which would close the generator.
      const chunk = Array.from(
        { length: CHUNK },
        () => neighbours.next().value as HuntCase | undefined,
      )
        .filter((candidate) => candidate !== undefined);
      minimal = chunk.length === 0;
      const simpler = await this.#firstShowing(chunk, symptom);
      if (simpler) neighbours = simplerThan((best = simpler).example);
    }
    const { example, sighting: { id, command, disputable } } = best;
    const surer = id === "crash"
      ? await this.#firstShowing(magnified(example), symptom)
      : undefined;
    const examples = surer ? [surer.example, example] : [example];
    return { id, command, disputable, cause: await this.#causeOf(best), examples, minimal };
  }

  async #causeOf({ example, sighting }: Shown): Promise<Mechanism["cause"]> {
    if (sighting.earlierFailure) return sighting.earlierFailure;
    for (const name of possibleCauses(sighting)) {
      if (!hasCause(example, name)) continue;
      // What is not the cause stays out, because it could spoil the test of the next condition.
      example = CAUSES[name].remove(example);
      const stop = await this.runner.firstShowing({
        cases: [example],
        symptom: sighting,
        known: [],
      });
      if (!stop?.sighting || !isSameSymptom(stop.sighting, sighting)) return name;
    }
  }

  async #firstShowing(candidates: HuntCase[], symptom: Symptom): Promise<Shown | undefined> {
    const cases = candidates.filter((candidate) =>
      this.known.isClear(candidate, symptom) &&
      candidate.layouts.every((layout) => isWithinLimits(layout, this.support))
    );
    const stop = await this.runner.firstShowing({ cases, symptom, known: this.known.all });
    if (stop === undefined) return undefined;
    const { index, sighting } = stop;
    if (sighting && isSameSymptom(sighting, symptom)) return { example: cases[index]!, sighting };
    if (sighting?.id === "crash") await this.onOtherCrash(cases[index]!, sighting);
    return await this.#firstShowing(cases.slice(index + 1), symptom);
  }
}
