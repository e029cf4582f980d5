// Gathers what the validation layer says of one process.

import { invalidUsageFinding } from "../../analysis/check/findings/program.ts";
import { refusalText } from "../../analysis/check/findings/unrecovered.ts";
import type { FailureTracker } from "../../analysis/check/history/failures.ts";
import type { FailedAllocation } from "../../analysis/check/history/pending_failure.ts";
import { type Position, type ProgramCall, siteOf } from "../../model/calls/call.ts";
import type { InvalidCall } from "../../model/calls/reading_notes.ts";
import type { Tracker } from "../../model/calls/tracker.ts";
import type { Stack } from "../../model/format/parts.ts";
import type { Finding } from "../../model/format/result.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import type { LayerMessage, ValidationMessage } from "../../trace/layer/validation_messages.ts";
import { isAboutPools, partsOf, POOL } from "./messages.ts";

/** The layer's own name for this rule, which has no VUID. Recent versions add a word. */
const TWO_THREADS = "UNASSIGNED-Threading-MultipleThreads";

/** The calls from one place that break one rule about pools or sets. */
export interface ValidationError extends InvalidCall {
  rule?: string;
  /** The last one before the first such call: by the same pool, or else by any. */
  refusal?: FailedAllocation;
}

export class ValidationErrors {
  /** The validation layer is known to be below ours, so its silence means something. */
  isOn = false;
  /** How often each of its other messages came, by id. */
  readonly others = new Map<string, number>();
  readonly #byPlace = new Map<Stack | undefined, Map<string, ValidationError>>();
  readonly #lastRefusals = new Map<PoolSpec | undefined, FailedAllocation>();
  /** Each thread's latest call. Only of allocations and new pools does the validation layer hear first. */
  readonly #latest = new Map<number, { call: ProgramCall; stack: Stack | undefined }>();
  /** The places that used a null set after a refusal. */
  readonly #nullUsers = new Set<Stack | undefined>();

  constructor(private readonly tracker: Tracker, private readonly refusals: FailureTracker) {}

  /** Those that poolscope does not report by itself. */
  get all(): ValidationError[] {
    const reported = new Set([
      ...this.tracker.notes.invalidCalls.values().map(({ stack }) => stack),
      ...this.refusals.unserved.some(({ nullUse }) => nullUse) ? this.#nullUsers : [],
    ]);
    return [...this.#byPlace.values().flatMap((errors) => errors.values())]
      .filter(({ stack }) => stack === undefined || !reported.has(stack));
  }

  follow(call: ProgramCall, { thread, stack }: Position): void {
    const { latest } = this.refusals;
    if (call.op === "allocate" && call.result !== 0 && latest) {
      this.#lastRefusals.set(call.pool.spec, latest.last);
    } else if (call.op === "useNull" && latest) this.#nullUsers.add(stack);
    this.#latest.set(thread, { call, stack });
  }

  take(message: ValidationMessage, at: Position): void {
    if (message.kind === "layer-below") this.isOn ||= /khronos_validation/i.test(message.library);
    else if (message.kind === "message") this.#takeMessage(message, at);
    else {
      const { pool, otherCall } = message;
      this.#add(TWO_THREADS, at, () => ({
        cause: "another thread was in a call on the same pool. Give each thread its own pool, " +
          `or hold a lock around these calls (${TWO_THREADS})`,
        rule: "Host access to descriptorPool must be externally synchronized.",
        pool: this.tracker.poolWith(pool),
        related: otherCall && { title: "The other thread was at", stack: otherCall },
      }));
    }
  }

  #takeMessage(message: LayerMessage, at: Position): void {
    const { id, objects } = message;
    const latest = this.#latest.get(at.thread);
    const call = at.stack && latest?.stack === at.stack ? latest.call : undefined;
    // The layer has no VUID for a null handle, and does not say of which type it is.
    const isNullSet = message.isError && call?.op === "useNull";
    if (!isAboutPools(message) && !isNullSet) {
      return void this.others.set(id, (this.others.get(id) ?? 0) + 1);
    }
    const named = objects.find(({ type }) => type === POOL);
    // Our layer has told of that already, with the stacks of both threads.
    if (named && id.startsWith(TWO_THREADS) && this.#hasSeenTwoThreads) return;
    this.#add(id, at, () => {
      const { cause, rule } = partsOf(message);
      const pool = (named && this.tracker.poolWith(named.handle)) ??
        (call && "pool" in call && call.op !== "create" ? call.pool.spec : undefined);
      return { cause: `${cause} (${id})`, rule, pool };
    });
  }

  get #hasSeenTwoThreads(): boolean {
    return this.#byPlace.values().some((errors) => errors.get(TWO_THREADS)?.related);
  }

  #add(
    vuid: string,
    at: Position,
    describe: () => Pick<ValidationError, "cause" | "rule" | "pool" | "related">,
  ): void {
    const { stack } = at;
    const error = this.#byPlace.getOrInsert(stack, new Map()).getOrInsertComputed(vuid, () => {
      const details = describe();
      const refusal = this.#lastRefusals.get(details.pool) ?? this.refusals.latest?.last;
      const site = siteOf(at);
      return { ...details, vuid, kind: "call", site, stack, refusal, count: 0, lastIndex: 0 };
    });
    error.count++;
    error.lastIndex = at.index;
  }
}

/** Call this once the pools have their names. `crashedAt` is the last call of a program that crashed. */
export function validationFinding(error: ValidationError, crashedAt?: number): Finding {
  const finding = invalidUsageFinding(error, crashedAt);
  const { refusal, rule } = error;
  return {
    ...finding,
    message: finding.message +
      (refusal ? ` A refusal came before it. ${refusalText(refusal)}` : ""),
    rule: rule ?? finding.rule,
    related: finding.related ??
      (refusal?.stack && { title: "The refusal was at", stack: refusal.stack }),
  };
}
