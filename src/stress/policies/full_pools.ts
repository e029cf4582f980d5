import type { LivePool, ProgramCall } from "../../model/calls/call.ts";
import type { PendingAllocation, PolicyDecision } from "./policy.ts";

/**
 * Keeps a pool full after an injected failure, until the program frees sets from it or resets it.
 * The pool is full only for that call site and its retries, because other call sites get their own
 * injected failures.
 */
export class FullPools<CallSite> {
  readonly #full = new Map<LivePool, { site: CallSite; code: number }[]>();

  /**
   * `ordinarySites` holds the call sites that have allocated outside any recovery from a failure.
   */
  constructor(private readonly ordinarySites: ReadonlySet<CallSite>) {}

  has(pool: LivePool): boolean {
    return this.#full.has(pool);
  }

  inject({ pool }: PendingAllocation, site: CallSite, code: number): PolicyDecision {
    this.#full.getOrInsert(pool.live, []).push({ site, code });
    return { code, by: "forced", grant: 0 };
  }

  /**
   * Repeats the injected failure if the pool is still full for this call, and otherwise returns
   * undefined.
   */
  decide(
    { pool }: PendingAllocation,
    site: CallSite,
    isRecovering: boolean,
  ): PolicyDecision | undefined {
    const isRetry = isRecovering && !this.ordinarySites.has(site);
    const full = this.#full.get(pool.live)?.findLast((one) => isRetry || one.site === site);
    return full && { code: full.code, by: "forced", grant: 0 };
  }

  follow(call: ProgramCall): void {
    if ("pool" in call && call.op !== "allocate") this.#full.delete(call.pool);
  }
}
