import type { Measured, Outcomes } from "../../model/format/result.ts";
import { CALL_KINDS, type CallKind, OUTCOMES } from "../../model/format/terms.ts";
import { Outcome } from "../../model/ledger/outcome.ts";
import { codeName } from "../../model/scenario/result_codes.ts";

/** The kinds of pool call, as indices into CALL_KINDS. */
export const CallCode = {
  create: 0,
  allocate: 1,
  free: 2,
  reset: 3,
  destroy: 4,
} as const satisfies Record<CallKind, number>;

export type CallCode = typeof CallCode[CallKind];

/** The values of `step` before and after the scenario's own steps, which count from 1. */
export const SET_UP = 0;
export const CLEAN_UP = -1;

// The index of each counter in the array. CODES starts a list of (result code, count) pairs.
const INSIDE = 0;
const STEP = 1;
const FRAME = 2;
const UNNUMBERED = 3;
const DESCRIPTORS_CREATED = 4;
const CALLS = 5;
const OUTCOME_COUNTS = CALLS + CALL_KINDS.length;
const CODES = OUTCOME_COUNTS + OUTCOMES.length;
const MAX_CODES = 32;

export const COUNTER_CELLS = CODES + 2 * MAX_CODES;

/** Turns counts that are indexed by `Outcome` into an object that is keyed by outcome name. */
export function namedOutcomes(counts: ArrayLike<number>): Outcomes {
  return Object.fromEntries(OUTCOMES.map((name, i) => [name, counts[i]!])) as Outcomes;
}

/**
 * The running counts of a scenario. They are one flat array so that they can live in memory that is
 * shared with the parent process: when a driver crashes, they are exact up to the fatal call.
 */
export class CallCounters {
  readonly #cells: Float64Array;
  /** A view of the cell that counts `ok` allocations, which a fast loop increments directly. */
  readonly successes: Float64Array;

  constructor(cells: Float64Array = new Float64Array(COUNTER_CELLS)) {
    this.#cells = cells;
    this.successes = cells.subarray(OUTCOME_COUNTS + Outcome.ok, OUTCOME_COUNTS + Outcome.ok + 1);
  }

  clear(): void {
    this.#cells.fill(0, 0, COUNTER_CELLS);
  }

  enter(kind: CallCode): void {
    this.#cells[INSIDE] = kind + 1;
  }

  leave(): void {
    this.#cells[INSIDE] = 0;
  }

  /** The call that the driver has not returned from, if any. */
  get inside(): CallKind | undefined {
    return CALL_KINDS[this.#cells[INSIDE]! - 1];
  }

  get step(): number {
    return this.#cells[STEP]!;
  }

  set step(id: number) {
    this.#cells[STEP] = id;
  }

  /** The capture frame that is being replayed, or 0. */
  get frame(): number {
    return this.#cells[FRAME]!;
  }

  set frame(frame: number) {
    this.#cells[FRAME] = frame;
  }

  /** The sum of `maxSets` and all pool sizes, over every vkCreateDescriptorPool call so far. */
  get descriptorsCreated(): number {
    return this.#cells[DESCRIPTORS_CREATED]!;
  }

  set descriptorsCreated(count: number) {
    this.#cells[DESCRIPTORS_CREATED] = count;
  }

  /** How many calls the steps have finished. The call in progress has the next number. */
  get numbered(): number {
    let total = 0;
    for (let at = CALLS; at < CODES; at++) total += this.#cells[at]!;
    return total - this.#cells[UNNUMBERED]!;
  }

  /** Excludes the calls so far, which created the initial pools, from the call numbers. */
  startNumbering(): void {
    this.#cells[UNNUMBERED] = this.callsOf(CallCode.create);
  }

  /** Counts a finished call. Allocations use `finishAllocation`, which counts them by outcome. */
  finish(kind: CallCode): void {
    this.#cells[CALLS + kind]!++;
  }

  finishAllocation(outcome: Outcome): void {
    this.#cells[OUTCOME_COUNTS + outcome]!++;
  }

  callsOf(kind: CallCode): number {
    if (kind !== CallCode.allocate) return this.#cells[CALLS + kind]!;
    return this.#cells.subarray(OUTCOME_COUNTS, CODES).reduce((a, b) => a + b);
  }

  countError(code: number): void {
    const cells = this.#cells;
    let at = CODES;
    while (at < COUNTER_CELLS && cells[at] !== code && cells[at] !== 0) at += 2;
    // Codes beyond the first MAX_CODES are dropped, but their outcomes are still counted.
    if (at === COUNTER_CELLS) return;
    cells[at] = code;
    cells[at + 1]!++;
  }

  read(): Pick<Measured, "calls" | "allocations"> {
    const cells = this.#cells;
    const outcomes = cells.subarray(OUTCOME_COUNTS);
    const successes = outcomes[Outcome.ok]! + outcomes[Outcome.overcommitted]!;
    const codes: Record<string, number> = successes > 0 ? { VK_SUCCESS: successes } : {};
    for (let at = CODES; at < COUNTER_CELLS && cells[at] !== 0; at += 2) {
      codes[codeName(cells[at]!)] = cells[at + 1]!;
    }
    const calls = Object.fromEntries(
      CALL_KINDS.map((kind, i) => [kind, this.callsOf(i as CallCode)]),
    );
    return {
      calls: calls as Measured["calls"],
      allocations: { outcomes: namedOutcomes(outcomes), codes },
    };
  }
}
