import type { Random } from "../../model/scenario/random.ts";
import type { Layout, Range } from "../../model/scenario/types.ts";
import type { AllocateInfoCache } from "../calls/allocate_infos.ts";
import type { Pool } from "../calls/pool.ts";
import { EqualSets, type SetGroup } from "../calls/set_group.ts";

/** This many prepared calls are kept for reuse, in addition to those of the live sets. */
const SPARE_KINDS = 4096;

/**
 * The sets of one layout whose variable count is drawn for each allocation. A range may have
 * millions of counts, so a call is prepared when its count is drawn, and unused calls are dropped.
 */
export class DrawnCounts {
  readonly #kinds = new Map<number, EqualSets>();
  #maxKinds = SPARE_KINDS;

  constructor(
    private readonly layout: Layout,
    private readonly range: Range,
    private readonly random: Random,
    private readonly group: SetGroup,
    private readonly infos: AllocateInfoCache,
  ) {}

  /** Draws a count, and returns the kind of set that has it. */
  next(pool: Pool): EqualSets {
    const variableCount = this.random.between(this.range.min, this.range.max);
    const known = this.#kinds.get(variableCount);
    if (known && !known.wasReset) return known;
    if (this.#kinds.size >= this.#maxKinds) this.#dropUnused(pool);
    const info = known?.allocation.info ??
      this.infos.prepare([{ layout: this.layout, variableCount }], 1);
    const kind = new EqualSets(this.group, pool.prepare(info));
    this.#kinds.set(variableCount, kind);
    return kind;
  }

  #dropUnused(pool: Pool): void {
    const unused = new Set<EqualSets>();
    for (const [variableCount, kind] of this.#kinds) {
      if (kind.live > 0 && !kind.wasReset) continue;
      this.#kinds.delete(variableCount);
      unused.add(kind);
    }
    pool.removeResetListeners(unused);
    // Doubling keeps the time that is spent here constant for each allocation.
    this.#maxKinds = 2 * this.#kinds.size + SPARE_KINDS;
  }
}
