import type { Random } from "../../model/scenario/random.ts";
import type { FramesStep } from "../../model/scenario/types.ts";
import type { AllocateInfoCache } from "../calls/allocate_infos.ts";
import type { AllocateInfo } from "../calls/pool.ts";

/**
 * Generates the requests of a `frames` step. export/ledger/frames.c generates the same requests,
 * and must be kept in step with this class.
 */
export class Workload {
  /** For each entry of the step that requests any sets, the call that allocates one set. */
  readonly infos: AllocateInfo[];
  readonly #sets: FramesStep["sets"];

  constructor(private readonly step: FramesStep, infos: AllocateInfoCache) {
    this.#sets = step.sets.filter(({ perFrame }) => perFrame.max > 0);
    this.infos = this.#sets.map(({ layout }) => infos.get([{ layout }]));
  }

  /** Calls `request` for each set of a frame, with the last frame that will use that set. */
  frame(
    frame: number,
    random: Random,
    request: (info: AllocateInfo, lastFrame: number) => void,
  ): void {
    const { spikes } = this.step;
    const factor = spikes && (frame + 1) % spikes.every === 0 ? spikes.factor : 1;
    const left = this.#sets.map(({ perFrame }) =>
      Math.round(random.between(perFrame.min, perFrame.max) * factor)
    );
    // Layouts are interleaved at random, as draw calls are.
    for (let total = left.reduce((a, b) => a + b, 0); total > 0; total--) {
      let kind = 0;
      for (let draw = random.below(total); draw >= left[kind]!; kind++) draw -= left[kind]!;
      left[kind]!--;
      const { life } = this.#sets[kind]!;
      request(this.infos[kind]!, frame + random.between(life.min, life.max) - 1);
    }
  }
}
