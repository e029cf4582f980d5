import type { RequestedSets } from "./layouts.ts";
import type { PendingFailure } from "./pending_failure.ts";
import type { PoolHistory } from "./pool_history.ts";

export class Thread {
  open: PendingFailure[] = [];
  readonly pools = new Set<PoolHistory>();
  lastPool: PoolHistory | undefined;
  setsGot = 0;

  constructor(readonly id: number) {}

  use(pool: PoolHistory): void {
    if (pool !== this.lastPool) this.pools.add(this.lastPool = pool);
  }
}

interface Taker {
  thread: Thread;
  at: number;
}

/** Which threads got sets of each layout, and when each last did. */
export class RecentAllocatingThreads {
  /** By layout, oldest first. A thread may stand in it more than once, until it is next compacted. */
  readonly #lists: { takers: Taker[]; compactAt: number }[] = [];

  add({ counts }: RequestedSets, thread: Thread, at: number): void {
    for (const { origin } of counts) this.#add(origin.layout, thread, at);
  }

  /** For each key, those of the threads that have it. */
  splitBy<Key>(keysOf: (thread: Thread) => Iterable<Key>): Map<Key, RecentAllocatingThreads> {
    const parts = new Map<Key, RecentAllocatingThreads>();
    this.#lists.forEach(({ takers }, layout) => {
      for (const { thread, at } of latestOf(takers)) {
        for (const key of keysOf(thread)) {
          parts.getOrInsertComputed(key, () => new RecentAllocatingThreads()).#add(
            layout,
            thread,
            at,
          );
        }
      }
    });
    return parts;
  }

  /** Whether a thread for which `holds` is true has got some of the missing sets since the refusal. */
  some({ missing, since }: PendingFailure, holds: (thread: Thread) => boolean): boolean {
    return missing.keys().some((layout) => {
      const takers = this.#lists[layout]?.takers ?? [];
      for (let i = takers.length - 1; i >= 0 && takers[i]!.at > since; i--) {
        if (holds(takers[i]!.thread)) return true;
      }
      return false;
    });
  }

  #add(layout: number, thread: Thread, at: number): void {
    const list = this.#lists[layout] ??= { takers: [], compactAt: 64 };
    const last = list.takers.at(-1);
    if (last?.thread === thread) last.at = at;
    else if (list.takers.push({ thread, at }) >= list.compactAt) {
      list.takers = latestOf(list.takers);
      list.compactAt = 64 + 2 * list.takers.length;
    }
  }
}

function latestOf(takers: Taker[]): Taker[] {
  const latest = new Map(takers.map((one) => [one.thread, one]));
  return takers.filter((one) => latest.get(one.thread) === one);
}
