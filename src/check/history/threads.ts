import type { Request } from "./layouts.ts";
import type { OpenRefusal } from "./open_refusal.ts";
import type { PoolHistory } from "./pool_history.ts";

export class Thread {
  open: OpenRefusal[] = [];
  readonly pools = new Set<PoolHistory>();
  lastPool: PoolHistory | undefined;
  setsGot = 0;

  constructor(readonly id: number) {}

  use(pool: PoolHistory): void {
    if (pool !== this.lastPool) this.pools.add(this.lastPool = pool);
  }
}

/** Which threads got sets of each layout, and when each last did. */
export class RecentTakers {
  /** By layout, oldest first. A thread may stand in it more than once, until it is next compacted. */
  readonly #lists: { takers: { thread: Thread; at: number }[]; compactAt: number }[] = [];

  add({ counts }: Request, thread: Thread, at: number): void {
    for (const { origin } of counts) {
      const list = this.#lists[origin.layout] ??= { takers: [], compactAt: 64 };
      const last = list.takers.at(-1);
      if (last?.thread === thread) last.at = at;
      else if (list.takers.push({ thread, at }) >= list.compactAt) {
        const latest = new Map(list.takers.map((one) => [one.thread, one]));
        list.takers = list.takers.filter((one) => latest.get(one.thread) === one);
        list.compactAt = 64 + 2 * latest.size;
      }
    }
  }

  /** Whether a thread for which `holds` is true has got some of the missing sets since the refusal. */
  some({ missing, since }: OpenRefusal, holds: (thread: Thread) => boolean): boolean {
    return missing.keys().some((layout) => {
      const takers = this.#lists[layout]?.takers ?? [];
      for (let i = takers.length - 1; i >= 0 && takers[i]!.at > since; i--) {
        if (holds(takers[i]!.thread)) return true;
      }
      return false;
    });
  }
}
