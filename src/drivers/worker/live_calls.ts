// The worker's side of `stress --lab`: it repeats a running program's calls on a lab driver as they
// arrive, and returns the result codes.

import { dirname } from "node:path";
import { CaptureReplay } from "../../engine/capture_replay.ts";
import { Unsupported } from "../../engine/device.ts";
import type { ScenarioRun } from "../../engine/run.ts";
import { type Call, type LivePool, Position, type Requested } from "../../model/calls/call.ts";
import type { Layout, PoolSpec, SetRequest } from "../../model/scenario/types.ts";
import { queryIn } from "../../trace/layer/mailbox_client.ts";
import { Mailboxes } from "../../trace/layer/mailboxes.ts";

/**
 * The replies for a call whose result must not be used to test the program: the driver cannot make
 * the call, or failed it for a reason unrelated to the pool. Real results are 0 or negative.
 */
export const NO_RESULT = { unsupported: 1, spuriousFailure: 2 } as const;

/** A call as a line of JSON. Pools and layouts are numbered, and are defined on their first use. */
export interface LiveCall {
  call: Extract<Call<number, SetRequest<number>[]>, { pool: number }> | {
    op: "create";
    pool: number;
  };
  index: number;
  frame: number;
  /** Sent on the pool's first use, and again when the program names the pool. */
  spec?: PoolSpec;
  layouts?: [number, Layout][];
}

/**
 * Makes the program's calls until it ends. `journal` is a file in the mailbox folder that lists the
 * calls so far. A second run, which confirms a crash, finds the folder already in use and replays
 * the journal instead.
 */
export function executeLive(run: ScenarioRun, journal: string, onWaiting: () => void): void {
  using _pools = run.destroyingPools();
  const calls = new LiveCalls(run);
  let hasEnded = false;
  let mailboxes: Mailboxes;
  try {
    mailboxes = new Mailboxes(dirname(journal), 0, (mailbox) => {
      let lastQuery = 0;
      return {
        onPost(): void {
          const query = mailbox.acknowledgeMessages();
          if (query !== lastQuery) {
            mailbox.reply(lastQuery = query, calls.make(queryIn(mailbox)));
          }
        },
        onEnd: () => hasEnded = true,
      };
    });
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
    for (const [line] of Deno.readTextFileSync(journal).matchAll(/.+/g)) calls.make(line);
    return;
  }
  using _ = mailboxes;
  while (!hasEnded) {
    mailboxes.poll();
    onWaiting();
  }
}

class LiveCalls {
  readonly #replay: CaptureReplay;
  readonly #at = new Position(true);
  readonly #pools: LivePool[] = [];
  readonly #layouts: Layout[] = [];
  /** Equal calls get the same list, so that the engine prepares it once. */
  readonly #lists = new Map<string, Requested>();
  /**
   * The spurious failures so far. The ledger's verdict on a call shows only as a rise in this
   * count.
   */
  #spuriousFailures = 0;

  constructor(private readonly run: ScenarioRun) {
    this.#replay = new CaptureReplay(run);
  }

  make(line: string): number {
    const { call, index, frame, spec, layouts = [] }: LiveCall = JSON.parse(line);
    for (const [number, layout] of layouts) this.#layouts[number] = layout;
    const pool = this.#pools[call.pool] ??= { number: call.pool, spec: spec!, isInvalid: false };
    Object.assign(pool.spec, spec);
    const at = Object.assign(this.#at, { index, frame });
    try {
      if (call.op !== "allocate") return this.#replay.handleCall({ ...call, pool }, at), 0;
      if (!this.#replay.has(pool.spec)) return NO_RESULT.unsupported;
      const code = this.#replay.allocate(
        { ...call, pool, request: this.#listOf(call.request) },
        at,
      );
      return code !== 0 && this.#wasSpurious() ? NO_RESULT.spuriousFailure : code;
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      return NO_RESULT.unsupported;
    }
  }

  #listOf(sets: SetRequest<number>[]): Requested {
    return this.#lists.getOrInsertComputed(
      JSON.stringify(sets),
      () => sets.map((set) => ({ ...set, layout: this.#layouts[set.layout]! })),
    );
  }

  /**
   * Whether the latest failure broke a guarantee, or came from the lab driver running out of
   * memory.
   */
  #wasSpurious(): boolean {
    const { outcomes } = this.run.counters.read().allocations;
    const before = this.#spuriousFailures;
    this.#spuriousFailures = outcomes.violation + outcomes.outOfMemory;
    return this.#spuriousFailures > before;
  }
}
