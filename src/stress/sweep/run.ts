// One run of the program under a plan.

import { join } from "node:path";
import type { UnrecoveredFailure } from "../../analysis/check/history/failures.ts";
import { TemporaryFolder } from "../../base/system/files.ts";
import type { ProgramEnd } from "../../base/system/program_end.ts";
import type { InvalidCall } from "../../model/calls/reading_notes.ts";
import type { Work } from "../../trace/layer/mailbox.ts";
import type { Watched, WatchOptions } from "../watch.ts";
import type { WatchedProcess } from "../watched_process.ts";
import { type Forced, Forcer } from "./forcer.ts";
import { isOfPool, type Plan } from "./old_plan.ts";
import type { Response } from "./responses.ts";
import { idsOf } from "./stack_ids.ts";

const OUTPUT_BYTES = 4096;
const OUTPUT_LINES = 12;

export type Watcher = (options: Partial<WatchOptions>) => Promise<Watched>;

export function optionsFor(plan: Plan): Partial<WatchOptions> {
  return {
    newPolicy: (program) => new Forcer(plan, program),
    queriesPools: plan.failures.some(isOfPool),
  };
}

export class Run {
  readonly processes: { process: WatchedProcess; forcer: Forcer; end: ProgramEnd }[];
  readonly work: Work = { draws: 0, writes: 0 };
  /** In the order in which they were reached. */
  readonly forced: Forced[];
  readonly responses: Response[];
  readonly unserved: UnrecoveredFailure[];
  readonly invalidCalls: InvalidCall[];
  /** The time from its last submit to its end. */
  readonly idleSeconds: number;

  /** `output` is the end of what the program printed. */
  constructor(
    readonly plan: Plan,
    readonly watched: Watched,
    readonly seconds = 0,
    readonly output: readonly string[] = [],
  ) {
    this.processes = watched.processes.map((one) => ({
      ...one,
      forcer: one.process.policy as Forcer,
    }));
    for (const { process: { work, program }, end } of this.processes) {
      this.work.draws += work.draws;
      this.work.writes += work.writes;
      program.history.failures.end(end.ending);
    }
    const all = <T>(of: (one: Run["processes"][number]) => Iterable<T>): T[] =>
      this.processes.flatMap((one) => [...of(one)]);
    const lastSubmitAt = Math.max(0, ...all(({ forcer }) => [forcer.lastSubmitAt]));
    this.idleSeconds = Math.min(seconds, (performance.now() - lastSubmitAt) / 1000);
    this.forced = all(({ forcer }) => forcer.forced).sort((a, b) => a.at - b.at);
    this.responses = all(({ forcer }) => forcer.responses.byStack.values()).flat();
    this.unserved = all(({ process }) => process.program.history.failures.unrecovered);
    this.invalidCalls = all((
      { process: { tracker, validation } },
    ) => [...tracker.notes.invalidCalls.values(), ...validation?.all ?? []]);
  }

  /** Runs it with no input, and keeps its output from the terminal. */
  static async of(plan: Plan, watch: Watcher, seconds: number | undefined): Promise<Run> {
    using folder = new TemporaryFolder();
    const outputFile = join(folder.path, "output");
    const started = performance.now();
    const watched = await watch({ ...optionsFor(plan), seconds, outputFile });
    return new Run(plan, watched, (performance.now() - started) / 1000, lastLines(outputFile));
  }

  /** Its presents and submits together. */
  get frames(): number {
    return this.processes.map(({ process }) => process.program.history.clock.now)
      .reduce((sum, { frame, submit }) => sum + frame + submit, 0);
  }

  /** How many pools one allocator made, and how many of them were asked for sets. */
  poolsOf(maker: string): { made: number; asked: number } {
    const sum = (key: "made" | "asked"): number =>
      this.processes.reduce(
        (all, { forcer }) => all + (forcer.survey.makers.get(maker)?.[key] ?? 0),
        0,
      );
    return { made: sum("made"), asked: sum("asked") };
  }

  processOf({ refusal: { first: { pool } } }: Response): WatchedProcess | undefined {
    return this.processes.map(({ process }) => process)
      .find(({ program }) => program.history.pools.get(pool.spec) === pool);
  }

  responsesAt(place: string, code: number): Response[] {
    return this.responses.filter(({ refusal: { first } }) =>
      first.code === code && idsOf(first.stack).includes(place)
    );
  }
}

function lastLines(path: string): string[] {
  using file = Deno.openSync(path);
  const bytes = new Uint8Array(Math.min(OUTPUT_BYTES, file.statSync().size));
  file.seekSync(-bytes.length, Deno.SeekMode.End);
  file.readSync(bytes);
  return new TextDecoder().decode(bytes).split(/\r?\n/).filter(Boolean).slice(-OUTPUT_LINES);
}
