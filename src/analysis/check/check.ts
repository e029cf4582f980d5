// The entry points of `check`, which judges the pools of a scenario or a program without a driver.

import type { ProgramEnd } from "../../base/system/program_end.ts";
import { number } from "../../base/text/words.ts";
import type { FrameRun } from "../../engine/allocators/frame_run.ts";
import type { PoolUsage } from "../../engine/calls/pool_usage.ts";
import { ProfilerLimitExceeded } from "../../engine/device.ts";
import { allocatorFindings } from "../../engine/findings/allocators.ts";
import { overLimitFindings } from "../../engine/findings/creation.ts";
import { ScenarioRun } from "../../engine/run.ts";
import { ReadingNotes } from "../../model/calls/reading_notes.ts";
import type { Note } from "../../model/format/advice.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Finding } from "../../model/format/result.ts";
import type { GpuFile } from "../../model/scenario/device_limits.ts";
import { requiredFeatures } from "../../model/scenario/features.ts";
import type { Scenario } from "../../model/scenario/types.ts";
import { byName, plannedAllocations, usedLayouts } from "../../model/scenario/walk.ts";
import { summarise } from "./cost/summary.ts";
import { allPoolsLimit, checkDeviceLimits, lackingFeatures } from "./findings/gpu.ts";
import { invalidUsageFinding, sumByCallSite } from "./findings/program.ts";
import { unservedFinding } from "./findings/unrecovered.ts";
import { missingCountFindings } from "./findings/variable_counts.ts";
import { History } from "./history/history.ts";
import { type PoolHistory, shownFailures, totalFailures } from "./history/pool_history.ts";
import { ProgramHistory } from "./history/program_history.ts";
import { IdealDevice, WORST_CASE_RULES } from "./ideal_device.ts";
import { capacityUse } from "./memory/capacity.ts";
import { PoolInventory } from "./memory/inventory.ts";
import { type CheckProblem, decide, type Policy } from "./outcome.ts";
import { OwnerGroups } from "./owners/groups.ts";
import { usageCharts } from "./usage_charts.ts";
import { judgeAllocators } from "./verdict/allocator.ts";
import type { SweptPoolState } from "./verdict/pool_facts.ts";
import { judgePools } from "./verdict/pools.ts";

/** Simulating this many calls takes about half a minute. */
const MAX_CHECKED_CALLS = 1e9;

export interface CheckOptions extends Policy {
  gpus?: readonly GpuFile[];
  /** The fraction to add to every advised size. */
  headroom?: number;
  /** Whether to record each allocator's usage over time, for the charts of the HTML report. */
  charts?: boolean;
  /**
   * The run tests how the program handles allocation failures, so an allocation that succeeds
   * beyond the pool's limits does not fail the check.
   */
  isStressed?: boolean;
  /** The program runs under the validation layer too. */
  validate?: boolean;
  /**
   * The number of threads that each replay a copy of the capture. Device-wide limits count every
   * copy.
   */
  threads?: number;
  maxCalls?: number;
  /** When to give up, on the clock of `performance.now()`. */
  deadline?: number;
}

/** A scenario and the result of checking it. */
export interface CheckedInput {
  scenario: Scenario;
  checked: Checked;
}

/** What is known about a history besides its calls. */
export interface HistoryContext {
  scenario: Scenario;
  notes?: ReadingNotes;
  warnings?: string[];
  program?: ProgramEnd;
  /** The caller's own results, to be merged into the check's. */
  more?: Pick<Checked, "sweep" | "swept"> & {
    findings?: Finding[];
    notes?: Note[];
    problem?: CheckProblem;
    /**
     * If present, these replace the findings about the history's unrecovered allocation failures.
     */
    unserved?: Finding[];
    sweptPools?: ReadonlyMap<PoolHistory, SweptPoolState>;
  };
}

/** Simulates a scenario with every call succeeding, which shows what each pool needs. */
export function check(scenario: Scenario, options: CheckOptions = {}): Checked {
  const { maxCalls = MAX_CHECKED_CALLS } = options;
  if (plannedAllocations(scenario.steps) > maxCalls) {
    throw new ProfilerLimitExceeded(
      `it makes more than ${number(maxCalls)} calls, the limit for check`,
    );
  }
  const history = new History(options.charts);
  const device = new IdealDevice(history, scenario, updateAfterBindLimit(options));
  const onProgress = (): void => checkDeadline(options);
  const run = new ScenarioRun(scenario, device, { simulation: history, onProgress }).execute();
  return verdictOn(history, run.records(), run.frameRuns, { scenario }, options);
}

/** Throws `ProfilerLimitExceeded` if the deadline has passed. */
export function checkDeadline({ deadline = Infinity }: CheckOptions): void {
  if (performance.now() > deadline) {
    throw new ProfilerLimitExceeded("the simulation exceeded its time limit");
  }
}

/** Returns an empty history, to be filled with a program's calls and passed to `checkProgram`. */
export function newProgramHistory(options: CheckOptions = {}): ProgramHistory {
  const history = new History(options.charts);
  return new ProgramHistory(history, updateAfterBindLimit(options), options.threads);
}

/** Ends a program's history, and judges it. */
export function checkProgram(
  program: ProgramHistory,
  context: HistoryContext,
  options: CheckOptions = {},
): Checked {
  const { findings, ...cost } = summarise(program.costs);
  const { capacity, findings: oversized } = capacityUse(new PoolInventory(program));
  const { more = {} } = context;
  const all = {
    ...context,
    more: { ...more, findings: [...more.findings ?? [], ...findings, ...oversized] },
  };
  return {
    ...verdictOn(program.history, program.records(), [], all, options),
    ...cost,
    ...capacity.pools > 0 && { capacity },
  };
}

/** Returns the index of the program's last call, if the program crashed. */
export function crashIndex({ position }: History, program?: ProgramEnd): number | undefined {
  return program?.ending === "crashed" ? position?.index : undefined;
}

function updateAfterBindLimit({ gpus = [] }: CheckOptions): number {
  return allPoolsLimit(gpus) ?? WORST_CASE_RULES.maxUpdateAfterBindDescriptors;
}

function verdictOn(
  history: History,
  records: PoolUsage[],
  frameRuns: FrameRun[],
  { scenario, notes = new ReadingNotes(), warnings = [], program, more = {} }: HistoryContext,
  options: CheckOptions,
): Checked {
  const { gpus = [], headroom = 0, isStressed = false } = options;
  const { failures } = history;
  failures.end(program?.ending ?? (scenario.partial ? "stopped" : "finished"));
  // A program that did not end by itself would have gone on, even if all its calls were seen.
  if (program && program.ending !== "finished") scenario.partial ??= "cut-off";
  const owners = new OwnerGroups(history.layouts);
  const missingCounts = missingCountFindings(scenario);
  const lackCounts = new Set(missingCounts.map(({ pool }) => pool!));
  const context = {
    scenario,
    notes,
    headroom,
    isStressed,
    owners,
    lackCounts,
    sweptPools: more.sweptPools,
  };
  const { findings: poolFindings, ...judged } = judgePools(records, history, context);
  const used = usedLayouts(scenario);
  const unused = [...new Set(scenario.layouts).difference(new Set(used))];
  const onGpus = checkDeviceLimits(gpus, used, records, unused);
  const gpuNotes = [...onGpus.notes, ...lackingFeatures(gpus, requiredFeatures(scenario))];
  const invalidCalls = sumByCallSite(notes.invalidCalls.values());
  const invalid = invalidCalls.map((call) =>
    invalidUsageFinding(call, crashIndex(history, program))
  );
  const { unrecovered } = failures;
  const failureFindings = more.unserved ??
    unrecovered.map((one) => unservedFinding(one, failures.recoveredFrom, program, owners));
  const findings = [
    ...invalid,
    ...failureFindings,
    ...missingCounts,
    ...poolFindings,
    ...onGpus.findings,
    // The specification's minimum for the limit is irrelevant once a real device's limit is known.
    ...allPoolsLimit(gpus) === undefined ? records.flatMap(overLimitFindings) : [],
    ...frameRuns.flatMap((run) => [...allocatorFindings(run)]).filter(({ id }) =>
      id === "layout-too-large"
    ),
    ...more.findings ?? [],
  ];
  return decide(
    {
      name: scenario.name,
      validated: options.validate || undefined,
      partial: scenario.partial,
      leftOut: notes.hasDoubt || undefined,
      program: program && { exitCode: program.exitCode, signal: program.signal },
      refusals: shownFailures(
        totalFailures(Array.from(history.pools.values(), (pool) => pool.failures)),
      ),
      sweep: more.sweep,
      swept: more.swept,
      findings,
      ...judged,
      allocators: judgeAllocators(frameRuns, { layouts: byName(scenario.layouts), gpus, headroom }),
      notes: [...more.notes ?? [], ...gpuNotes],
      untold: gpus.length > 0 ? gpuNotes.map(({ text }) => text) : undefined,
      warnings: warnings.length > 0 ? warnings : undefined,
      usageCharts: history.usage && usageCharts(history, judged, owners),
    },
    {
      problem: more.problem,
      hasUnreadCalls: notes.hasDoubt || more.problem === "unreadable",
      invalidUsage: [
        ...findings.filter(({ id, labDriver }) => id === "invalid-usage" && !labDriver),
        ...failureFindings.filter(({ stack }) =>
          unrecovered.some(({ failure, nullUse }) => nullUse && failure.first.stack === stack)
        ),
      ],
      // An invalid pool definition in a file is bad input. Under `stress` it is an application
      // error.
      invalidInput: isStressed
        ? []
        : invalid.filter((_, index) => invalidCalls[index]!.kind === "definition"),
      stacks: [...new Set(history.layouts.origins.flatMap(({ stack }) => stack ? [stack] : []))],
    },
    options,
  );
}
