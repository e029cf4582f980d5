import { costOf } from "../ledger/set_cost.ts";
import type { CapturedAllocation } from "../scenario/call_sink.ts";
import type { Layout, PoolSpec, SetRequest } from "../scenario/types.ts";
import { planeCount } from "../scenario/vocabulary.ts";

type Cost = readonly { kind: string; amount: number }[];

/** What a thread has given back to a pool with no other call on it since, and may count on getting again. */
export class JustFreed {
  readonly #pools = new Map<PoolSpec, { thread: number; room: Map<string, number> }>();
  readonly #bySlot: SetRequest<Layout>[] = [];
  readonly #costs = new WeakMap<SetRequest<Layout>, Cost>();

  free(pool: PoolSpec, slots: readonly number[], thread: number): void {
    if (this.#pools.get(pool)?.thread !== thread) {
      this.#pools.set(pool, { thread, room: new Map() });
    }
    for (const slot of slots) this.#add(this.#pools.get(pool)!.room, this.#bySlot[slot]!, 1);
  }

  /** Gives whether that covers the call. */
  allocate(pool: PoolSpec, { sets, slots }: CapturedAllocation, thread: number): boolean {
    slots.forEach((slot, i) => this.#bySlot[slot] = sets[i]!);
    const freed = this.#pools.get(pool);
    if (freed === undefined) return false;
    for (const set of sets) this.#add(freed.room, set, -1);
    const isCovered = freed.thread === thread && freed.room.values().every((left) => left >= 0);
    if (!isCovered) this.forget(pool);
    return isCovered;
  }

  forget(pool: PoolSpec): void {
    this.#pools.delete(pool);
  }

  #add(room: Map<string, number>, set: SetRequest<Layout>, sign: number): void {
    const cost = this.#costs.getOrInsertComputed(
      set,
      () => costOf(set.layout, set.variableCount, planeCount).items,
    );
    for (const { kind, amount } of cost) room.set(kind, (room.get(kind) ?? 0) + sign * amount);
  }
}
