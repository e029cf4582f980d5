// Lets the layer allow a call site's allocations without a query, until shortly before the call at
// which a failure is to be injected. A query for every call would make an injected run far slower
// than a baseline, and a program whose work depends on time would behave differently.

import type { LivePool } from "../../model/calls/call.ts";
import type { Stack } from "../../model/format/parts.ts";

/**
 * A call site with fewer calls to go is queried each time. Approving it would shrink the grants of
 * every other call site that uses its pool.
 */
const MIN_CALLS_LEFT = 32;

/** The unused grant of a pool that has gone idle is lost to other pools, so grants stay small. */
const MAX_LIMITED_GRANT = 1024;

type CallStack = Stack | undefined;

/**
 * A grant belongs to a pool, and any approved call site may use all of it. So the grants of all the
 * pools on which a call site is approved must add up to no more than the calls that it has to go.
 */
export class GrantLimits {
  /** The pools that have a grant and an approved call site with a planned injection. */
  readonly #pools = new Map<LivePool, { unusedSets: number; approved: Set<CallStack> }>();
  /** By call site: the unused sets of all the pools on which it is approved. */
  readonly #unusedSets = new Map<CallStack, number>();

  /**
   * `callsLeft` returns how many more calls from a call site may go without a query. It returns
   * Infinity if no injection is planned there.
   */
  constructor(private readonly callsLeft: (callSite: CallStack) => number) {}

  /** Returns as much of `wanted` as may be granted in reply to a query for `sets` sets. */
  limit(pool: LivePool, callSite: CallStack, sets: number, wanted: number): number {
    if (!this.#pools.has(pool) && this.callsLeft(callSite) === Infinity) return wanted;
    const entry = this.#pools.getOrInsert(pool, { unusedSets: 0, approved: new Set() });
    // The reply replaces the pool's grant.
    this.#addUnused(pool, -entry.unusedSets);
    const available = (one: CallStack): number =>
      this.callsLeft(one) - (this.#unusedSets.get(one) ?? 0) - Number(one === callSite);
    let grant = available(callSite) < MIN_CALLS_LEFT ? 0 : wanted;
    for (const one of entry.approved.add(callSite)) {
      if (available(one) === Infinity) entry.approved.delete(one);
      // Half is left for the call site's other pools.
      else grant = Math.max(0, Math.min(grant, MAX_LIMITED_GRANT, Math.floor(available(one) / 2)));
    }
    // The layer withdraws the approval of a call site that gets no grant.
    if (grant === 0) entry.approved.delete(callSite);
    // The queried call will be reported like those that the grant covers.
    this.#addUnused(pool, grant + sets);
    return grant;
  }

  /** Records a reported allocation of `sets` sets. */
  consume(pool: LivePool, sets: number): void {
    const entry = this.#pools.get(pool);
    if (entry) this.#addUnused(pool, -Math.min(sets, entry.unusedSets));
  }

  destroy(pool: LivePool): void {
    this.consume(pool, Infinity);
    this.#pools.delete(pool);
  }

  #addUnused(pool: LivePool, sets: number): void {
    const entry = this.#pools.get(pool)!;
    entry.unusedSets += sets;
    for (const one of entry.approved) {
      this.#unusedSets.set(one, (this.#unusedSets.get(one) ?? 0) + sets);
    }
  }
}
