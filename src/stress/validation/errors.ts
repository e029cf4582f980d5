// Collects the validation layer's errors about one process's pools and sets.

import { invalidUsageFinding } from "../../analysis/check/findings/program.ts";
import { failedAllocationText } from "../../analysis/check/findings/unrecovered.ts";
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

/**
 * The validation layer's own name for this rule, which has no VUID. Recent versions add a suffix.
 */
const TWO_THREADS = "UNASSIGNED-Threading-MultipleThreads";

/** The calls from one call site that break one rule about pools or sets. */
export interface ValidationError extends InvalidCall {
  rule?: string;
  /**
   * The last allocation failure before the first of these calls: in the same pool, or else in any
   * pool.
   */
  failure?: FailedAllocation;
}

export class ValidationErrors {
  /**
   * The validation layer is known to be loaded below poolscope's layer, so an absence of errors is
   * meaningful.
   */
  isOn = false;
  /** The number of messages that are not errors about pools or sets, by message id. */
  readonly others = new Map<string, number>();
  readonly #byCallSite = new Map<Stack | undefined, Map<string, ValidationError>>();
  readonly #lastFailures = new Map<PoolSpec | undefined, FailedAllocation>();
  /**
   * Each thread's latest call. Calls are reported before the validation layer sees them, except for
   * allocations and pool creations.
   */
  readonly #latest = new Map<number, { call: ProgramCall; stack: Stack | undefined }>();
  /** The call sites that used a null set after an allocation failure. */
  readonly #nullUseSites = new Set<Stack | undefined>();

  constructor(private readonly tracker: Tracker, private readonly failures: FailureTracker) {}

  /** The errors that poolscope's own checks do not already report. */
  get all(): ValidationError[] {
    const reported = new Set([
      ...this.tracker.notes.invalidCalls.values().map(({ stack }) => stack),
      ...this.failures.unrecovered.some(({ nullUse }) => nullUse) ? this.#nullUseSites : [],
    ]);
    return [...this.#byCallSite.values().flatMap((errors) => errors.values())]
      .filter(({ stack }) => stack === undefined || !reported.has(stack));
  }

  follow(call: ProgramCall, { thread, stack }: Position): void {
    const { latest } = this.failures;
    if (call.op === "allocate" && call.result !== 0 && latest) {
      this.#lastFailures.set(call.pool.spec, latest.last);
    } else if (call.op === "useNull" && latest) this.#nullUseSites.add(stack);
    this.#latest.set(thread, { call, stack });
  }

  handleMessage(message: ValidationMessage, at: Position): void {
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
    // The validation layer has no VUID for a null handle, and does not name the handle's type.
    const isNullSet = message.isError && call?.op === "useNull";
    if (!isAboutPools(message) && !isNullSet) {
      return void this.others.set(id, (this.others.get(id) ?? 0) + 1);
    }
    const named = objects.find(({ type }) => type === POOL);
    // poolscope's layer has already reported this race, with the stacks of both threads.
    if (named && id.startsWith(TWO_THREADS) && this.#hasSeenTwoThreads) return;
    this.#add(id, at, () => {
      const { cause, rule } = partsOf(message);
      const pool = (named && this.tracker.poolWith(named.handle)) ??
        (call && "pool" in call && call.op !== "create" ? call.pool.spec : undefined);
      return { cause: `${cause} (${id})`, rule, pool };
    });
  }

  get #hasSeenTwoThreads(): boolean {
    return this.#byCallSite.values().some((errors) => errors.get(TWO_THREADS)?.related);
  }

  #add(
    vuid: string,
    at: Position,
    describe: () => Pick<ValidationError, "cause" | "rule" | "pool" | "related">,
  ): void {
    const { stack } = at;
    const error = this.#byCallSite.getOrInsert(stack, new Map()).getOrInsertComputed(vuid, () => {
      const details = describe();
      const failure = this.#lastFailures.get(details.pool) ?? this.failures.latest?.last;
      const site = siteOf(at);
      return { ...details, vuid, kind: "call", site, stack, failure, count: 0, lastIndex: 0 };
    });
    error.count++;
    error.lastIndex = at.index;
  }
}

/**
 * Converts an error to a finding. Call this once the pools have their names. `crashedAt` is the
 * index of the last call of a program that crashed.
 */
export function validationFinding(error: ValidationError, crashedAt?: number): Finding {
  const finding = invalidUsageFinding(error, crashedAt);
  const { failure, rule } = error;
  return {
    ...finding,
    message: finding.message +
      (failure ? ` An allocation failed before this call. ${failedAllocationText(failure)}` : ""),
    rule: rule ?? finding.rule,
    related: finding.related ??
      (failure?.stack && { title: "The allocation failed at", stack: failure.stack }),
  };
}
