// A worker's part in `stress --lab`: it makes a running program's calls as they come, and gives the codes.

import { dirname } from "node:path";
import { CaptureReplay } from "../../engine/capture_replay.ts";
import { Unsupported } from "../../engine/device.ts";
import type { ScenarioRun } from "../../engine/run.ts";
import { type Call, type LivePool, Position, type Requested } from "../../model/calls/call.ts";
import type { Layout, PoolSpec, SetRequest } from "../../model/scenario/types.ts";
import { questionIn } from "../../trace/layer/mailbox_client.ts";
import { Mailboxes } from "../../trace/layer/mailboxes.ts";

/** The answer where the driver has none that a program could be judged by. Its own are 0 or less. */
export const NO_ANSWER = { unsupported: 1, wrongRefusal: 2 } as const;

/** A call as a line of JSON. Pools and layouts go by number, and are defined at first use. */
export interface LiveCall {
  call: Extract<Call<number, SetRequest<number>[]>, { pool: number }> | {
    op: "create";
    pool: number;
  };
  index: number;
  frame: number;
  /** Also sent again when the pool has got a name. */
  spec?: PoolSpec;
  layouts?: [number, Layout][];
}

/**
 * `journal` holds the calls so far, in the folder of the mailbox. A second run, which is to confirm
 * a crash, finds that folder served already, and makes the calls from the journal.
 */
export function executeLive(run: ScenarioRun, journal: string, onWaiting: () => void): void {
  using _pools = run.destroyingPools();
  const calls = new LiveCalls(run);
  let hasEnded = false;
  let mailboxes: Mailboxes;
  try {
    mailboxes = new Mailboxes(dirname(journal), 0, (mailbox) => {
      let answered = 0;
      return {
        onPost(): void {
          const question = mailbox.takeWritten();
          if (question !== answered) {
            mailbox.answer(answered = question, calls.make(questionIn(mailbox)));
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
    mailboxes.serve();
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
  /** The ledger's judgement of a call shows only in these counts. */
  #wrongRefusals = 0;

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
      if (call.op !== "allocate") return this.#replay.take({ ...call, pool }, at), 0;
      if (!this.#replay.has(pool.spec)) return NO_ANSWER.unsupported;
      const code = this.#replay.allocate(
        { ...call, pool, request: this.#listOf(call.request) },
        at,
      );
      return code !== 0 && this.#wasWrong() ? NO_ANSWER.wrongRefusal : code;
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      return NO_ANSWER.unsupported;
    }
  }

  #listOf(sets: SetRequest<number>[]): Requested {
    return this.#lists.getOrInsertComputed(
      JSON.stringify(sets),
      () => sets.map((set) => ({ ...set, layout: this.#layouts[set.layout]! })),
    );
  }

  /** Whether the latest refusal broke a guarantee, or was for want of the lab's memory. */
  #wasWrong(): boolean {
    const { outcomes } = this.run.counters.read().allocations;
    const before = this.#wrongRefusals;
    this.#wrongRefusals = outcomes.violation + outcomes.outOfMemory;
    return this.#wrongRefusals > before;
  }
}
