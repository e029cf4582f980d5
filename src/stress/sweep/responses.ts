// What a program does just after a refusal.

import type { PendingFailure } from "../../analysis/check/history/pending_failure.ts";
import type { ProgramHistory } from "../../analysis/check/history/program_history.ts";
import type { LivePool, Position, ProgramCall } from "../../model/calls/call.ts";
import type { Stack } from "../../model/format/parts.ts";
import type { Survey } from "./survey.ts";

const MAX_STEPS = 32;
const MAX_FOR_EACH_STACK = 64;

/** One call after a refusal. `create` is of a pool like the one that refused, and `ask` is of that one. */
export interface RecoveryStep {
  op: "create" | "create-other" | "release" | "ask" | "ask-elsewhere" | "use-null" | "other";
  stack: Stack | undefined;
  /** That of the call's pool. */
  maker?: string;
  /** It asks from the refused call's stack, and for the same handles. */
  isSameCall?: boolean;
}

/** The calls from a refusal until its thread gets sets, uses a null set or presents. */
export class Response {
  readonly steps: RecoveryStep[] = [];
  /** Its next call for these sets came from the same code, before any submit, and found other room. */
  wasRetried = false;

  constructor(
    readonly refusal: PendingFailure,
    readonly pool: LivePool,
    /** It came in the middle of another recovery, which has its steps. */
    readonly isNested: boolean,
    /** The same code had just taken sets, and had written none of them yet. */
    readonly isInBatch: boolean,
  ) {}

  add(step: RecoveryStep): void {
    const last = this.steps.at(-1);
    if (this.steps.length < MAX_STEPS && (last?.op !== step.op || last.stack !== step.stack)) {
      this.steps.push(step);
    }
  }
}

export class Responses {
  /** The first few, by the stack that was refused. */
  readonly byStack = new Map<Stack | undefined, Response[]>();
  readonly #open = new Map<number, Response>();
  /** By thread: the stack of its latest allocation, if that succeeded. */
  readonly #lastServed = new Map<number, Stack | undefined>();

  constructor(private readonly program: ProgramHistory, private readonly survey: Survey) {}

  follow(call: ProgramCall, { thread, stack, hasWritten }: Position): void {
    const own = this.#open.get(thread);
    if (own && !this.#goesOn(own, call, stack)) this.#open.delete(thread);
    // A thread may have its pools made by another.
    for (const other of call.op === "create" ? this.#open.values() : []) {
      if (other !== own) this.#goesOn(other, call, stack);
    }
    if (call.op !== "allocate") return;
    if (call.result === 0) return void this.#lastServed.set(thread, stack);
    const isInBatch = !hasWritten && stack !== undefined && this.#lastServed.get(thread) === stack;
    this.#lastServed.delete(thread);
    const refusal = this.program.history.failures.latest!;
    const known = this.byStack.getOrInsert(stack, []);
    if (refusal.total > 1 || known.length >= MAX_FOR_EACH_STACK) return;
    const response = new Response(refusal, call.pool, this.#open.has(thread), isInBatch);
    known.push(response);
    this.#open.getOrInsert(thread, response);
  }

  #goesOn(response: Response, call: ProgramCall, stack: Stack | undefined): boolean {
    const { first, hasSubmitted, retriedSmallerBatch: tookSmallerBatch } = response.refusal;
    if (call.op === "useNull") response.add({ op: "use-null", stack });
    if (!("pool" in call)) return call.op !== "useNull" && call.op !== "present";
    if (call.pool.spec.device !== first.pool.spec.device) return true;
    const { maker } = this.survey.kindOf(call.pool);
    if (call.op === "create") {
      const isAlike = this.program.poolOf(call.pool).history.kind === first.pool.kind;
      response.add({ op: isAlike ? "create" : "create-other", stack, maker });
    } else if (call.op !== "allocate") response.add({ op: "release", stack });
    else {
      const isSame = this.program.requestOf(call.request).counts.some(({ origin }) =>
        first.request.counts.some((refused) => refused.origin.layout === origin.layout)
      );
      const op = !isSame ? "other" : call.pool === response.pool ? "ask" : "ask-elsewhere";
      const matches = [stack === first.stack, call.output === first.output];
      response.add({ op, stack, maker, isSameCall: matches.every(Boolean) });
      if (call.result !== 0) return true;
      response.wasRetried = isSame && !hasSubmitted && matches.some(Boolean) &&
        (tookSmallerBatch || response.steps.some(({ op }) => op !== "ask" && op !== "other"));
      return false;
    }
    return true;
  }
}
