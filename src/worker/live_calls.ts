// A worker's part in `stress --lab`: it makes a running program's calls as they come, and gives the codes.

import { dirname } from "node:path";
import { Unsupported } from "../engine/device.ts";
import { DeviceAnswerer } from "../engine/device_answerer.ts";
import type { ScenarioRun } from "../engine/run.ts";
import { Mailboxes } from "../layer/mailboxes.ts";
import { Reply, Word } from "../layer/protocol.ts";
import type { Layout, PoolSpec, SetRequest } from "../scenario/types.ts";

/** The answer where the driver has none that a program could be judged by. Its own are 0 or less. */
export const NO_ANSWER = { unsupported: 1, wrongRefusal: 2 } as const;

/** A call of an `Answerer`, as a line of JSON. Pools and layouts go by number, and are defined at first use. */
export interface LiveCall {
  op: "create" | "allocate" | "takeBack" | "free" | "reset" | "destroy" | "letThrough";
  process: number;
  pool: number;
  /** Also sent again when the pool has got a name. */
  spec?: PoolSpec;
  layouts?: [number, Layout][];
  sets?: SetRequest<number>[];
  slots?: readonly number[];
  call: number;
  frame: number;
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
    mailboxes = new Mailboxes(dirname(journal), (mailbox) => {
      const { words } = mailbox;
      const decoder = new TextDecoder();
      const line = (): string =>
        decoder.decode(new Uint8Array(words.buffer, 4 * Word.body, words[Word.length]));
      return {
        onPost: () => mailbox.reply(Reply.answer, calls.make(line())),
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
  readonly #answerers: DeviceAnswerer[] = [];
  readonly #pools: PoolSpec[] = [];
  readonly #layouts: Layout[] = [];
  /** Equal calls get the same list, so that the engine prepares it once. */
  readonly #lists = new Map<string, SetRequest<Layout>[]>();
  /** The ledger's judgement of a call shows only in these counts. */
  #wrongRefusals = 0;

  constructor(private readonly run: ScenarioRun) {}

  make(line: string): number {
    const call: LiveCall = JSON.parse(line);
    for (const [number, layout] of call.layouts ?? []) this.#layouts[number] = layout;
    const pool = Object.assign(this.#pools[call.pool] ??= call.spec!, call.spec);
    const answerer = this.#answerers[call.process] ??= new DeviceAnswerer(this.run);
    try {
      return this.#make(call, pool, answerer);
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      answerer.letThrough(pool);
      return NO_ANSWER.unsupported;
    }
  }

  #make(
    { op, sets, slots = [], call, frame }: LiveCall,
    pool: PoolSpec,
    answerer: DeviceAnswerer,
  ): number {
    const at = { call, frame, thread: 0 };
    if (op === "free" || op === "takeBack") answerer[op](pool, slots, at);
    else if (op !== "allocate") answerer[op](pool, at);
    else if (!answerer.holds(pool)) return NO_ANSWER.unsupported;
    else {
      const code = answerer.allocate(pool, { sets: this.#listOf(sets!), slots, result: 0 }, at);
      return code !== 0 && this.#wasWrong() ? NO_ANSWER.wrongRefusal : code;
    }
    return 0;
  }

  #listOf(sets: SetRequest<number>[]): SetRequest<Layout>[] {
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
