// What the program does when nothing is refused, against which every other run is held.

import { hasFailed } from "../../base/system/program_end.ts";
import type { InvalidCall } from "../../model/calls/reading_notes.ts";
import type { Work } from "../../trace/layer/mailbox.ts";
import type { Run } from "./run.ts";
import { ALLOCATOR_FRAMES, idOf } from "./stack_ids.ts";

/** A run hangs if it takes this much longer than a control. A forced run asks about more calls. */
const HANG = { times: 5, seconds: 15, idleSeconds: 2, secondsForEachCall: 50e-6 };

export class Control {
  readonly runs: Run[] = [];
  /** The ids of the stacks of all its calls. */
  readonly stacks = new Set<string>();

  add(run: Run): void {
    this.runs.push(run);
    for (const { forcer: { survey } } of run.processes) {
      for (const stack of survey.stacks) {
        this.stacks.add(idOf(stack));
      }
    }
  }

  /** Whether it makes such an invalid call anyway. */
  makes({ vuid, stack }: InvalidCall): boolean {
    return this.runs.flatMap(({ invalidCalls }) => invalidCalls).some((own) =>
      own.vuid === vuid && idOf(own.stack, ALLOCATOR_FRAMES) === idOf(stack, ALLOCATOR_FRAMES)
    );
  }

  /** The run in which it failed by itself, if there is one. */
  get failed(): Run | undefined {
    return this.runs.find(({ watched: { end, wasStopped }, processes }) =>
      (!wasStopped && end.exitCode !== 0) || processes.some(({ process }) => process.isEndless) ||
      processes.every((one) => !one.process.hasPools || hasFailed(one.end))
    );
  }

  get wasCut(): boolean {
    return this.runs.some(({ watched }) => watched.wasStopped);
  }

  /** Its own driver refused, and it may have dropped work even here. */
  get mayHaveDropped(): boolean {
    return this.runs.some(({ responses }) =>
      responses.some(({ refusal }) => refusal.outcome !== "recovered")
    );
  }

  get measure(): keyof Work {
    return this.runs.some(({ work }) => work.draws > 0) ? "draws" : "writes";
  }

  get isRepeatable(): boolean {
    const counts = new Set(this.runs.map(({ work }) => work[this.measure]));
    return this.runs.length > 1 && counts.size === 1 && !this.wasCut;
  }

  get work(): number {
    return this.runs[0]!.work[this.measure];
  }

  /** How much less work the run did, where that can be told. */
  shortfallOf({ work, watched }: Run): number | undefined {
    const canTell = this.isRepeatable && this.work > 0 && !watched.wasStopped;
    return canTell ? this.work - work[this.measure] : undefined;
  }

  /** A program that never ends by itself hangs if it stops submitting. */
  isHanging({ watched, seconds, idleSeconds }: Run): boolean {
    const usual = Math.max(...this.runs.map((run) => run.idleSeconds));
    return watched.wasStopped &&
      (this.wasCut
        ? idleSeconds > HANG.times * usual + HANG.idleSeconds
        : seconds >= this.hangSeconds);
  }

  get hangSeconds(): number {
    return Math.ceil(
      Math.max(
        ...this.runs.map(({ seconds, processes }) =>
          HANG.times * seconds + HANG.seconds + HANG.secondsForEachCall *
            processes.reduce((sum, { forcer }) => sum + forcer.survey.allocations, 0)
        ),
      ),
    );
  }
}
