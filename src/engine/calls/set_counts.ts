import type { FailureTrend, LayoutCounts } from "../../model/format/fragmentation.ts";
import { Outcome } from "../../model/ledger/outcome.ts";
import type { Layout } from "../../model/scenario/types.ts";

const TREND_BINS = 16;

/** How many sets of one layout a call requests. */
export interface LayoutSets {
  readonly layout: Layout;
  /** The layout's position in the scenario. Reports list layouts in this order. */
  readonly rank: number;
  readonly sets: number;
}

/** The running counts of one layout in one pool. */
interface Tally extends Omit<LayoutCounts, "name" | "fragmented"> {
  readonly layout: Layout;
  readonly rank: number;
  fragmented: number;
}

/** The tallies that one call adds to. They are looked up once, not each time the call is made. */
export type CallTallies = readonly { readonly tally: Tally; readonly sets: number }[];

/** Counts the sets that were requested from a pool, and those that failed, by layout and in time. */
export class SetCounts {
  readonly #tallies = new Map<Layout, Tally>();
  readonly #trend: FailureTrend = { binSets: 1, failures: new Array(TREND_BINS).fill(0) };
  #requested = 0;

  talliesOf(layouts: readonly LayoutSets[]): CallTallies {
    return layouts.map(({ layout, rank, sets }) => ({
      tally: this.#tallies.getOrInsertComputed(layout, () => (
        { layout, rank, attempts: 0, failures: 0, fragmented: 0, firstFailure: undefined }
      )),
      sets,
    }));
  }

  /** Counts equal calls. A failed call is then also passed to `countFailure`. */
  countCalls(tallies: CallTallies, calls: number): void {
    for (let i = 0; i < tallies.length; i++) {
      const { tally, sets } = tallies[i]!;
      tally.attempts += sets * calls;
      this.#requested += sets * calls;
    }
  }

  /** Counts the latest call as failed. A call fails as a whole, so every one of its sets counts. */
  countFailure(tallies: CallTallies, outcome: Outcome): void {
    let failedSets = 0;
    for (const { tally, sets } of tallies) {
      tally.failures += sets;
      if (outcome === Outcome.fragmented) tally.fragmented += sets;
      tally.firstFailure ??= this.#requested;
      failedSets += sets;
    }
    this.#widenBins();
    const { binSets, failures } = this.#trend;
    // The sets of a batch may span several bins.
    for (let from = this.#requested - failedSets; from < this.#requested;) {
      const bin = Math.floor(from / binSets);
      const to = Math.min(this.#requested, (bin + 1) * binSets);
      failures[bin]! += to - from;
      from = to;
    }
  }

  /** The layouts that were requested. */
  layouts(): LayoutCounts[] {
    return [...this.#tallies.values()]
      .filter(({ attempts }) => attempts > 0)
      .sort((a, b) => a.rank - b.rank)
      .map(({ layout: { name }, attempts, failures, fragmented, firstFailure }) => ({
        name,
        attempts,
        failures,
        ...fragmented > 0 && { fragmented },
        ...failures > 0 && { firstFailure },
      }));
  }

  /** Returns undefined if nothing has failed. */
  trend(): FailureTrend | undefined {
    this.#widenBins();
    const { binSets, failures } = this.#trend;
    const length = failures.findLastIndex((count) => count > 0) + 1;
    return length === 0 ? undefined : { binSets, failures: failures.slice(0, length) };
  }

  /** Merges neighbouring bins until the bins cover every requested set. */
  #widenBins(): void {
    const { failures } = this.#trend;
    for (; this.#trend.binSets * TREND_BINS < this.#requested; this.#trend.binSets *= 2) {
      for (let bin = 0; bin < TREND_BINS; bin++) {
        failures[bin] = (failures[2 * bin] ?? 0) + (failures[2 * bin + 1] ?? 0);
      }
    }
  }
}
