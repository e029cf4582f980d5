import type { Measured, Outcomes } from "../../model/format/result.ts";
import { CALL_KINDS, type CallKind, OUTCOMES } from "../../model/format/terms.ts";
import { Outcome } from "../../model/ledger/outcome.ts";
import { codeName } from "../../model/scenario/result_codes.ts";

/** Kinds of call as indices into CALL_KINDS. */
export const CallCode = {
  create: 0,
  allocate: 1,
  free: 2,
  reset: 3,
  destroy: 4,
} as const satisfies Record<CallKind, number>;

export type CallCode = typeof CallCode[CallKind];

/** Values of `step` outside the scenario's own steps, which count from 1 in the order written. */
export const SET_UP = 0;
export const CLEAN_UP = -1;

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

export function namedOutcomes(counts: ArrayLike<number>): Outcomes {
  return Object.fromEntries(OUTCOMES.map((name, i) => [name, counts[i]!])) as Outcomes;
}

/**
 * The running counts of a scenario. They are one flat array so that it can be memory that outlives
 * the process: when a driver crashes, they are exact up to the fatal call.
 */
export class CallCounters {
  readonly #cells: Float64Array;
  /** The one cell that counts allocations whose outcome is `ok`, for a loop to add to. */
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

  /** The frame of the capture that the calls come from, or 0. */
  get frame(): number {
    return this.#cells[FRAME]!;
  }

  set frame(frame: number) {
    this.#cells[FRAME] = frame;
  }

  /** The descriptors and sets of all pools that were asked for, destroyed ones too. */
  get descriptorsCreated(): number {
    return this.#cells[DESCRIPTORS_CREATED]!;
  }

  set descriptorsCreated(count: number) {
    this.#cells[DESCRIPTORS_CREATED] = count;
  }

  /** Calls that steps have finished. The one being made has the next number. */
  get numbered(): number {
    let total = 0;
    for (let at = CALLS; at < CODES; at++) total += this.#cells[at]!;
    return total - this.#cells[UNNUMBERED]!;
  }

  /** The calls so far made the initial pools, and get no number. */
  startNumbering(): void {
    this.#cells[UNNUMBERED] = this.callsOf(CallCode.create);
  }

  /** For every kind of call but allocations, which are counted by their outcomes. */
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
    // A driver that invents more codes than this still has every outcome counted.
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
