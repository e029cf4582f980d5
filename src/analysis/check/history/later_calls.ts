// The calls that a running program makes directly after a failure.

import type { Stack } from "../../../model/format/parts.ts";
import type { RequestedSets } from "./layouts.ts";
import type { PoolHistory } from "./pool_history.ts";

const MAX_LATER_CALLS = 32;

/** One call after a failure. Consecutive equal calls are listed once. */
export interface LaterCall {
  /**
   * `create` makes a pool with the failed pool's flags and types, and `create-other` any other.
   * `retry` requests a failed layout from the same pool, and `retry-elsewhere` from another.
   * `release` is a free, a reset or a pool's destruction.
   */
  op:
    | "create"
    | "create-other"
    | "release"
    | "retry"
    | "retry-elsewhere"
    | "allocate-other"
    | "use-null";
  stack: Stack | undefined;
  /** The stack that created the call's pool. */
  creationSite?: Stack;
  /** The call has the failed call's stack, and writes its handles to the same address. */
  isSameCall?: boolean;
}

export interface FollowedAllocation {
  op: "allocate";
  pool: PoolHistory;
  request: RequestedSets;
  result: number;
  output?: number;
}

/** A running program's call, with its pool's history in place of the pool. */
export type FollowedCall =
  | FollowedAllocation
  | { op: "create" | "free" | "reset" | "destroy"; pool: PoolHistory }
  | { op: "useNull" | "submit" | "present" | "leaveOut" };

/** The calls from a failure until its thread allocates sets, uses a null set or presents. */
export class LaterCalls {
  readonly calls: LaterCall[] = [];
  /** The list ended with a successful request for a failed layout, by the code that had failed. */
  endsInRetry = false;
  /** Tells the failed pool from a later, identical one that reuses its history. */
  readonly #generation: number;

  constructor(
    private readonly failed: Omit<FollowedAllocation, "op" | "result"> & {
      stack: Stack | undefined;
    },
  ) {
    this.#generation = failed.pool.created;
  }

  /** Adds a call, and returns whether the list is complete. */
  add(call: FollowedCall, stack: Stack | undefined): boolean {
    if (call.op === "useNull") this.#push({ op: "use-null", stack });
    if (!("pool" in call)) return call.op === "useNull" || call.op === "present";
    const { pool } = this.failed;
    if (call.pool.spec.device !== pool.spec.device) return false;
    if (call.op === "allocate") return this.#addAllocation(call, stack);
    if (call.op !== "create") this.#push({ op: "release", stack });
    else {
      const op = call.pool.kind === pool.kind ? "create" : "create-other";
      this.#push({ op, stack, creationSite: stack });
    }
    return false;
  }

  #addAllocation(
    { pool, request, result, output }: FollowedAllocation,
    stack: Stack | undefined,
  ): boolean {
    const { failed } = this;
    const isRetry = request.counts.some(({ origin }) =>
      failed.request.counts.some((one) => one.origin.layout === origin.layout)
    );
    const isSamePool = pool === failed.pool && pool.created === this.#generation;
    const [isSameStack, isSameOutput] = [stack === failed.stack, output === failed.output];
    this.#push({
      op: !isRetry ? "allocate-other" : isSamePool ? "retry" : "retry-elsewhere",
      stack,
      creationSite: pool.createdBy,
      isSameCall: isSameStack && isSameOutput,
    });
    this.endsInRetry = result === 0 && isRetry && (isSameStack || isSameOutput);
    return result === 0;
  }

  #push(call: LaterCall): void {
    const last = this.calls.at(-1);
    const isRepetition = last?.op === call.op && last.stack === call.stack;
    if (!isRepetition && this.calls.length < MAX_LATER_CALLS) this.calls.push(call);
  }
}
