import type { Stack } from "../../../model/format/parts.ts";
import type { RequestedSets } from "./layouts.ts";
import type { PendingFailure } from "./pending_failure.ts";
import type { PoolHistory } from "./pool_history.ts";

/** One thread of the program: the pools that it has used, and its pending allocation failures. */
export class Thread {
  pending: PendingFailure[] = [];
  readonly pools = new Set<PoolHistory>();
  lastPool: PoolHistory | undefined;
  setsAllocated = 0;
  /** The stack of the thread's latest allocation, if that succeeded. */
  lastSuccessAt: Stack | undefined;

  constructor(readonly id: number) {}

  use(pool: PoolHistory): void {
    if (pool !== this.lastPool) this.pools.add(this.lastPool = pool);
  }
}

interface ThreadEntry {
  thread: Thread;
  at: number;
}

/** Records which threads allocated sets of each layout, and when each last did. */
export class RecentAllocatingThreads {
  /**
   * A list for each layout, oldest first. A thread may appear more than once until the list is
   * compacted.
   */
  readonly #lists: { entries: ThreadEntry[]; compactAt: number }[] = [];

  add({ counts }: RequestedSets, thread: Thread, at: number): void {
    for (const { origin } of counts) this.#add(origin.layout, thread, at);
  }

  /** Returns a separate record for each key, holding only the threads that have that key. */
  splitBy<Key>(keysOf: (thread: Thread) => Iterable<Key>): Map<Key, RecentAllocatingThreads> {
    const parts = new Map<Key, RecentAllocatingThreads>();
    this.#lists.forEach(({ entries }, layout) => {
      for (const { thread, at } of latestOf(entries)) {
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

  /** Whether a thread that satisfies `matches` has allocated a missing layout since the failure. */
  some({ missing, since }: PendingFailure, matches: (thread: Thread) => boolean): boolean {
    return missing.keys().some((layout) => {
      const entries = this.#lists[layout]?.entries ?? [];
      for (let i = entries.length - 1; i >= 0 && entries[i]!.at > since; i--) {
        if (matches(entries[i]!.thread)) return true;
      }
      return false;
    });
  }

  #add(layout: number, thread: Thread, at: number): void {
    const list = this.#lists[layout] ??= { entries: [], compactAt: 64 };
    const last = list.entries.at(-1);
    if (last?.thread === thread) last.at = at;
    else if (list.entries.push({ thread, at }) >= list.compactAt) {
      list.entries = latestOf(list.entries);
      list.compactAt = 64 + 2 * list.entries.length;
    }
  }
}

function latestOf(entries: ThreadEntry[]): ThreadEntry[] {
  const latest = new Map(entries.map((one) => [one.thread, one]));
  return entries.filter((one) => latest.get(one.thread) === one);
}
