// Runs a program under a plan, and reduces what its processes did to a `RunRecord`.

import { join } from "node:path";
import type { FailedCreation } from "../../analysis/check/history/failures.ts";
import type { PendingFailure } from "../../analysis/check/history/pending_failure.ts";
import { TemporaryFolder } from "../../base/system/files.ts";
import { withoutTerminalCodes } from "../../base/text/terminal_codes.ts";
import { INLINE_BINDINGS, SETS } from "../../model/ledger/set_cost.ts";
import type { PoolSpec } from "../../model/scenario/types.ts";
import type { Watched, WatchOptions } from "../watch.ts";
import type { ObservationGaps, WatchedProcess } from "../watched_process.ts";
import { Injector } from "./injector.ts";
import { failsCreation, type Plan } from "./plan.ts";
import type { Counts, FailureRecord, RunRecord } from "./record.ts";
import { idOf } from "./stack_ids.ts";

const OUTPUT_BYTES = 4096;
const OUTPUT_LINES = 12;

export type Watcher = (options: Partial<WatchOptions>) => Promise<Watched>;

export function watchOptionsFor(plan: Plan): Partial<WatchOptions> {
  return {
    newPolicy: (program) => new Injector(plan, program),
    queriesPools: plan.injections.some(failsCreation),
    enlargesPools: true,
  };
}

/** A run's record, with the histories that the pools' verdicts and the findings' texts need. */
export class RecordedRun {
  readonly record: RunRecord;
  readonly #details = new Map<FailureRecord, PendingFailure>();

  /** Call this as soon as the program has ended. `output` holds the last lines that it printed. */
  constructor(
    plan: Plan,
    readonly watched: Watched,
    seconds = 0,
    readonly output: readonly string[] = [],
  ) {
    for (const { process, end } of watched.processes) {
      process.program.history.failures.end(end.ending);
    }
    const processes = watched.processes.map(({ process }) => process);
    const injectors = processes.map(injectorOf);
    const lastSubmitTime = Math.max(0, ...injectors.map((one) => one.lastSubmitTime));
    this.record = {
      plan,
      end: watched.end,
      wasStopped: watched.wasStopped,
      reachedLastFrame: watched.reachedLastFrame,
      retriedEndlessly: processes.some(({ isEndless }) => isEndless),
      processes: watched.processes.map(({ process: { name, hasPools }, end }) => ({
        name,
        end,
        hasPools,
      })),
      seconds,
      idleSeconds: Math.min(seconds, (performance.now() - lastSubmitTime) / 1000),
      counts: countsOf(processes),
      nullUses: processes.flatMap(({ program }) => [...program.history.failures.nullUses.values()]),
      invalidCalls: processes.flatMap(({ tracker, validation }) => [
        ...tracker.notes.invalidCalls.values(),
        ...validation?.all ?? [],
      ]),
      gaps: gapsOf(processes),
      callSites: injectors.flatMap(({ callSites }, process) => callSites.statistics(process)),
      failures: processes.flatMap((process, index) => this.#failuresOf(process, index)),
      failedCalls: processes.flatMap(({ program }) =>
        Array.from(program.history.failures.failedCalls, ([stack, count]) => ({ stack, count }))
      ),
      reached: injectors
        .flatMap(({ reached, lastSubmitTime }, process) =>
          reached.map((one) => ({ ...one, process, isFollowedBySubmit: lastSubmitTime > one.time }))
        )
        .sort((a, b) => a.time - b.time),
      stackIds: [
        ...new Set(injectors.flatMap(({ callSites }) => [...callSites.stacks].map((s) => idOf(s)))),
      ],
      allocators: allocatorsOf(injectors),
    };
  }

  /** Runs the program with no input, and keeps its output from the terminal. */
  static async of(plan: Plan, watch: Watcher, limits: Partial<WatchOptions>): Promise<RecordedRun> {
    using folder = new TemporaryFolder();
    const outputFile = join(folder.path, "output");
    const started = performance.now();
    const watched = await watch({ ...watchOptionsFor(plan), ...limits, outputFile });
    const seconds = (performance.now() - started) / 1000;
    return new RecordedRun(plan, watched, seconds, lastLines(outputFile));
  }

  /** Returns all that is known of a failed allocation. A failed creation has no details. */
  detailsOf(failure: FailureRecord): PendingFailure | undefined {
    return this.#details.get(failure);
  }

  /** Returns a key that is equal, in every run, for identical pools from one creation site. */
  poolKeyOf(process: number, spec: PoolSpec): string | undefined {
    return injectorOf(this.watched.processes[process]!.process).callSites.keyOf(spec);
  }

  #failuresOf({ program }: WatchedProcess, process: number): FailureRecord[] {
    const { followed, unrecovered, failedCreations } = program.history.failures;
    // A call site's first unrecovered failure may come long after those that were followed.
    const kept = new Set([...followed.values(), unrecovered.map(({ failure }) => failure)].flat());
    const allocations = [...kept].sort((a, b) => a.since - b.since).map((failure) => {
      const record = allocationRecord(failure, process);
      this.#details.set(record, failure);
      return record;
    });
    return [...allocations, ...failedCreations.map((one) => creationRecord(one, process))];
  }
}

function injectorOf({ policy }: WatchedProcess): Injector {
  return policy as Injector;
}

function countsOf(processes: readonly WatchedProcess[]): Counts {
  const total = (count: (process: WatchedProcess) => number): number =>
    processes.reduce((sum, process) => sum + count(process), 0);
  return {
    sets: total((process) => injectorOf(process).callSites.setsAllocated),
    draws: total(({ work }) => work.draws),
    writes: total(({ work }) => work.writes),
    submits: total(({ program }) => program.history.clock.now.submit),
    allocations: total((process) => injectorOf(process).callSites.allocations),
  };
}

function gapsOf(processes: readonly WatchedProcess[]): ObservationGaps {
  const all = processes.map(({ gaps }) => gaps);
  return {
    driverFailures: all.reduce((sum, one) => sum + one.driverFailures, 0),
    poolsNotEnlarged: all.reduce((sum, one) => sum + one.poolsNotEnlarged, 0),
    hasLeftOutCalls: all.some((one) => one.hasLeftOutCalls),
    hasUnknownYcbcrCost: all.some((one) => one.hasUnknownYcbcrCost),
  };
}

function allocatorsOf(injectors: readonly Injector[]): RunRecord["allocators"] {
  const totals: RunRecord["allocators"] = {};
  for (const { callSites } of injectors) {
    for (const [id, { created, used }] of Object.entries(callSites.allocators)) {
      const total = totals[id] ??= { created: 0, used: 0 };
      total.created += created;
      total.used += used;
    }
  }
  return totals;
}

function allocationRecord(failure: PendingFailure, process: number): FailureRecord {
  const { stack, code, isInjected, exceededLimits } = failure.first;
  return {
    call: "allocate",
    stack,
    process,
    code,
    isInjected,
    outcome: failure.outcome,
    laterCalls: failure.laterCalls?.calls ?? [],
    retrySucceeded: failure.retrySucceeded,
    retriedSmallerBatch: failure.retriedSmallerBatch,
    isInBatch: failure.isInBatch,
    isNested: failure.isNested,
    recoveredByRelease: failure.recoveredByRelease,
    undeclaredTypes: exceededLimits
      .filter(({ kind, capacity }) => capacity === 0 && kind !== SETS && kind !== INLINE_BINDINGS)
      .map(({ name }) => name),
  };
}

function creationRecord({ stack, code, fallback }: FailedCreation, process: number): FailureRecord {
  return {
    call: "create-pool",
    stack,
    process,
    code,
    isInjected: true,
    outcome: fallback ? "recovered" : "undecided",
    laterCalls: fallback ? [fallback] : [],
  };
}

function lastLines(path: string): string[] {
  using file = Deno.openSync(path);
  const bytes = new Uint8Array(Math.min(OUTPUT_BYTES, file.statSync().size));
  file.seekSync(-bytes.length, Deno.SeekMode.End);
  file.readSync(bytes);
  const lines = new TextDecoder().decode(bytes).split(/\r?\n/);
  return lines.map(withoutTerminalCodes).filter(Boolean).slice(-OUTPUT_LINES);
}
