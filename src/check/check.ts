import { ProfilerLimitExceeded } from "../engine/device.ts";
import { mostImportant } from "../engine/findings/collect.ts";
import { ScenarioRun } from "../engine/run.ts";
import type { ReadingNotes } from "../scenario/call_sink.ts";
import type { GpuFile } from "../scenario/device_limits.ts";
import { requiredFeatures } from "../scenario/features.ts";
import type { Scenario } from "../scenario/types.ts";
import { byName, plannedAllocations, usedLayouts } from "../scenario/walk.ts";
import type { ProgramEnd } from "../system/program_end.ts";
import { number } from "../text/words.ts";
import type { Checked } from "./checked.ts";
import { allPoolsLimit, type GpuVerdict, holdAgainst, lackingFeatures } from "./findings/gpu.ts";
import { invalidUsageFinding, unservedFinding } from "./findings/program.ts";
import type { History } from "./history/history.ts";
import { totalRefusals } from "./history/pool_history.ts";
import { UsageRecorder } from "./history/usage.ts";
import { IdealDevice } from "./ideal_device.ts";
import { usageCharts } from "./usage_charts.ts";
import { judgeAllocators } from "./verdict/allocator.ts";
import { judgePools } from "./verdict/pools.ts";

/** About half a minute's work. */
const MAX_CHECKED_CALLS = 1e9;

const NOTHING_READ: ReadingNotes = { warnings: [], leftOut: false, invalidCalls: [] };

export interface CheckOptions {
  gpus?: readonly GpuFile[];
  /** The share to add to advised sizes. */
  headroom?: number;
  /** Records what each allocator holds over time, for a page. */
  charts?: boolean;
  /** The program's answer to a refusal is under test, so an overdraft that was allowed fails nothing. */
  isStressed?: boolean;
  maxCalls?: number;
  /** On the clock of `performance.now()`. */
  deadline?: number;
}

/** Runs a scenario with every call succeeding, which shows what each pool needs. */
export function check(scenario: Scenario, options: CheckOptions = {}): Checked {
  const { maxCalls = MAX_CHECKED_CALLS } = options;
  if (plannedAllocations(scenario.steps) > maxCalls) {
    throw new ProfilerLimitExceeded(
      `it makes more than ${number(maxCalls)} calls, the limit for check`,
    );
  }
  const checker = new Checker(scenario, options);
  checker.run.execute();
  return checker.verdict(scenario);
}

/** The engine over a device that always succeeds. A program's calls are fed to its run from outside. */
export class Checker {
  readonly run: ScenarioRun;
  readonly history: History;
  readonly #gpus: readonly GpuFile[];
  readonly #headroom: number;
  readonly #isStressed: boolean;

  constructor(scenario: Scenario, options: CheckOptions = {}) {
    const { deadline = Infinity, gpus = [], headroom = 0, isStressed = false } = options;
    [this.#gpus, this.#headroom, this.#isStressed] = [gpus, headroom, isStressed];
    const device = new IdealDevice(scenario.allocators, allPoolsLimit(gpus));
    const history = this.history = device.history;
    if (options.charts) history.usage = new UsageRecorder(history.clock, history.families);
    this.run = new ScenarioRun(scenario, device, {
      simulation: this.history,
      onProgress(): void {
        if (performance.now() > deadline) {
          throw new ProfilerLimitExceeded("the time for the simulation ran out");
        }
      },
    });
  }

  /** Ends the history, and judges it. */
  verdict(scenario: Scenario, read = NOTHING_READ, program?: ProgramEnd): Checked {
    const { history } = this;
    const [gpus, headroom] = [this.#gpus, this.#headroom];
    const { leftOut, invalidCalls, warnings } = read;
    history.end(program?.ending ?? (scenario.partial ? "stopped" : "finished"));
    // A program that did not end by itself would have gone on, even if all its calls were seen.
    if (program && program.ending !== "finished") scenario.partial ??= "cut-off";
    const { findings: ofPools, ...judged } = judgePools(this.run.records(), history, {
      scenario,
      read,
      headroom,
      isStressed: this.#isStressed,
    });
    const layouts = byName(scenario.layouts);
    const allocators = judgeAllocators(this.run.frameRuns, { layouts, gpus, headroom });
    const onGpus = this.#onGpus(scenario);
    const { unserved, recoveredFrom } = history.refusals;
    const findings = mostImportant([
      ...invalidCalls.map(invalidUsageFinding),
      ...unserved.map((one) => unservedFinding(one, recoveredFrom, program?.fate)),
      ...ofPools,
      ...onGpus.findings,
    ]);
    const fails = [...judged.pools, ...allocators].some(({ verdict }) => verdict.fails) ||
      findings.some(({ severity }) => severity === "error");
    const isInvalid = invalidCalls.some(({ kind }) => kind === "definition");
    const { total, recovered } = totalRefusals([...history.pools.values()].map((p) => p.refusals));
    return {
      name: scenario.name,
      outcome: isInvalid ? "invalid" : fails ? "fails" : "passes",
      usage: invalidCalls.length > 0 ? "invalid" : leftOut ? "unknown" : "valid",
      partial: scenario.partial,
      leftOut: leftOut || undefined,
      program,
      refusals: { total, recovered },
      ...judged,
      allocators,
      findings,
      gpuNotes: gpus.length > 0 ? onGpus.notes : undefined,
      notes: [],
      usageCharts: history.usage && usageCharts(history, judged),
      warnings: warnings.length > 0 ? warnings : undefined,
    };
  }

  #onGpus(scenario: Scenario): GpuVerdict {
    const gpus = this.#gpus;
    const used = usedLayouts(scenario);
    const unused = [...new Set(scenario.layouts).difference(new Set(used))];
    const { findings, notes } = holdAgainst(gpus, used, this.run.records(), unused);
    // The least that any device may allow is of no interest once a real device's limit is known.
    const ofAnyDevice = this.run.findings().filter(({ id }) =>
      id === "layout-too-large" ||
      (id === "update-after-bind-limit" && allPoolsLimit(gpus) === undefined)
    );
    return {
      findings: [...findings, ...ofAnyDevice],
      notes: [...notes, ...lackingFeatures(gpus, requiredFeatures(scenario))],
    };
  }
}
