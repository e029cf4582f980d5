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
import { allPoolsLimit, holdAgainst, lackingFeatures } from "./findings/gpu.ts";
import { invalidUsageFinding, sumByPlace } from "./findings/program.ts";
import { unservedFinding } from "./findings/unrecovered.ts";
import { History } from "./history/history.ts";
import { shownFailures, totalFailures } from "./history/pool_history.ts";
import { ProgramHistory } from "./history/program_history.ts";
import { IdealDevice, WORST_CASE_RULES } from "./ideal_device.ts";
import { type CheckProblem, decide, type Policy } from "./outcome.ts";
import { OwnerGroups } from "./owners/groups.ts";
import { usageCharts } from "./usage_charts.ts";
import { judgeAllocators } from "./verdict/allocator.ts";
import { judgePools } from "./verdict/pools.ts";

/** About half a minute's work. */
const MAX_CHECKED_CALLS = 1e9;

export interface CheckOptions extends Policy {
  gpus?: readonly GpuFile[];
  /** The share to add to advised sizes. */
  headroom?: number;
  /** Records what each allocator holds over time, for a page. */
  charts?: boolean;
  /** The program's answer to a refusal is under test, so an overdraft that was allowed fails nothing. */
  isStressed?: boolean;
  /** The program runs under the validation layer too. */
  validate?: boolean;
  /** Device-wide limits count this many copies of a capture. */
  threads?: number;
  maxCalls?: number;
  /** On the clock of `performance.now()`. */
  deadline?: number;
}

export interface CheckedInput {
  scenario: Scenario;
  checked: Checked;
}

/** What is known of a history besides its calls. */
export interface HistoryContext {
  scenario: Scenario;
  notes?: ReadingNotes;
  warnings?: string[];
  program?: ProgramEnd;
  /** What the caller has found by itself. */
  more?: Pick<Checked, "sweep" | "swept"> & {
    findings?: Finding[];
    notes?: Note[];
    problem?: CheckProblem;
    /** These take the place of the findings on the history's own refusals. */
    unserved?: Finding[];
  };
}

/** Runs a scenario with every call succeeding, which shows what each pool needs. */
export function check(scenario: Scenario, options: CheckOptions = {}): Checked {
  const { maxCalls = MAX_CHECKED_CALLS } = options;
  if (plannedAllocations(scenario.steps) > maxCalls) {
    throw new ProfilerLimitExceeded(
      `it makes more than ${number(maxCalls)} calls, the limit for check`,
    );
  }
  const history = new History(options.charts);
  const device = new IdealDevice(history, scenario.allocators, updateAfterBindLimit(options));
  const onProgress = (): void => checkDeadline(options);
  const run = new ScenarioRun(scenario, device, { simulation: history, onProgress }).execute();
  return verdictOn(history, run.records(), run.frameRuns, { scenario }, options);
}

export function checkDeadline({ deadline = Infinity }: CheckOptions): void {
  if (performance.now() > deadline) {
    throw new ProfilerLimitExceeded("the time for the simulation ran out");
  }
}

export function newProgramHistory(options: CheckOptions = {}): ProgramHistory {
  const history = new History(options.charts);
  return new ProgramHistory(history, updateAfterBindLimit(options), options.threads);
}

/** Ends a program's history, and judges it. */
export function checkProgram(
  program: ProgramHistory,
  circumstances: HistoryContext,
  options: CheckOptions = {},
): Checked {
  const { findings, ...cost } = summarise(program.costs);
  const { more = {} } = circumstances;
  const all = {
    ...circumstances,
    more: { ...more, findings: [...more.findings ?? [], ...findings] },
  };
  return { ...verdictOn(program.history, program.records(), [], all, options), ...cost };
}

/** The index of a program's last call, if it crashed. */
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
  const { refusals } = history;
  refusals.end(program?.ending ?? (scenario.partial ? "stopped" : "finished"));
  // A program that did not end by itself would have gone on, even if all its calls were seen.
  if (program && program.ending !== "finished") scenario.partial ??= "cut-off";
  const places = new OwnerGroups(history.layouts);
  const context = { scenario, notes, headroom, isStressed, places };
  const { findings: ofPools, ...judged } = judgePools(records, history, context);
  const used = usedLayouts(scenario);
  const unused = [...new Set(scenario.layouts).difference(new Set(used))];
  const onGpus = holdAgainst(gpus, used, records, unused);
  const gpuNotes = [...onGpus.notes, ...lackingFeatures(gpus, requiredFeatures(scenario))];
  const invalidCalls = sumByPlace(notes.invalidCalls.values());
  const invalid = invalidCalls.map((call) =>
    invalidUsageFinding(call, crashIndex(history, program))
  );
  const { unserved } = refusals;
  const ofRefusals = more.unserved ??
    unserved.map((one) => unservedFinding(one, refusals.recoveredFrom, program, places));
  const findings = [
    ...invalid,
    ...ofRefusals,
    ...ofPools,
    ...onGpus.findings,
    // The least that any device may allow is of no interest once a real device's limit is known.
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
        totalFailures(Array.from(history.pools.values(), (pool) => pool.refusals)),
      ),
      sweep: more.sweep,
      swept: more.swept,
      findings,
      ...judged,
      allocators: judgeAllocators(frameRuns, { layouts: byName(scenario.layouts), gpus, headroom }),
      notes: [...more.notes ?? [], ...gpuNotes],
      untold: gpus.length > 0 ? gpuNotes.map(({ text }) => text) : undefined,
      warnings: warnings.length > 0 ? warnings : undefined,
      usageCharts: history.usage && usageCharts(history, judged, places),
    },
    {
      problem: more.problem,
      isUnread: notes.hasDoubt || more.problem === "unreadable",
      misuses: [
        ...findings.filter(({ id, labDriver }) => id === "invalid-usage" && !labDriver),
        ...ofRefusals.filter(({ stack }) =>
          unserved.some(({ refusal, nullUse }) => nullUse && refusal.first.stack === stack)
        ),
      ],
      // An invalid pool is bad input in a file, and under stress what the program did.
      invalidInput: isStressed
        ? []
        : invalid.filter((_, index) => invalidCalls[index]!.kind === "definition"),
      stacks: [...new Set(history.layouts.origins.flatMap(({ stack }) => stack ? [stack] : []))],
    },
    options,
  );
}
