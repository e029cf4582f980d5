import type { LivePool, ProgramCall } from "../../model/calls/call.ts";
import type { PendingAllocation, PolicyDecision } from "./policy.ts";

/**
 * A pool that was refused by force stays full until the program frees to it or resets it. It does so
 * for that place and for its second tries, and not for other places, which get a failure of their own.
 */
export class FullPools<Place> {
  readonly #full = new Map<LivePool, { place: Place; code: number }[]>();

  /** `ordinary` has the places that have asked for sets with no refusal to answer. */
  constructor(private readonly ordinary: ReadonlySet<Place>) {}

  has(pool: LivePool): boolean {
    return this.#full.has(pool);
  }

  force({ pool }: PendingAllocation, place: Place, code: number): PolicyDecision {
    this.#full.getOrInsert(pool.live, []).push({ place, code });
    return { code, by: "forced", grant: 0 };
  }

  /** Gives nothing where the pool is not full for this call. */
  answer(
    { pool }: PendingAllocation,
    place: Place,
    isRecovering: boolean,
  ): PolicyDecision | undefined {
    const isRetry = isRecovering && !this.ordinary.has(place);
    const full = this.#full.get(pool.live)?.findLast((one) => isRetry || one.place === place);
    return full && { code: full.code, by: "forced", grant: 0 };
  }

  follow(call: ProgramCall): void {
    if ("pool" in call && call.op !== "allocate") this.#full.delete(call.pool);
  }
}
