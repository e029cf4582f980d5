import type { Allocate, LivePool, ProgramCall, Requested, Sink } from "../../model/calls/call.ts";
import type { AllocateStep, Step } from "../../model/scenario/types.ts";

/** Turns a program's calls into a scenario's steps. */
export class StepRecorder {
  submits = 0;
  hasFailure = false;
  readonly threads = new Set<number>();
  #frame = 1;

  constructor(private readonly onStep: (step: Step) => void) {}

  readonly handleCall: Sink<ProgramCall> = (call, { index, frame, thread }) => {
    if (call.op === "submit") this.submits++;
    if (call.op === "present" || call.op === "allocate") this.threads.add(thread);
    if (!("pool" in call)) return;
    const origin = { call: index, frame: frame === this.#frame ? undefined : frame };
    this.#frame = frame;
    if (call.op === "allocate") {
      this.hasFailure ||= call.result !== 0;
      this.onStep({ ...allocateStep(call), ...origin });
    } else if (call.op === "free") {
      const sets = call.sets.map(groupOf);
      this.onStep({ op: "free", sets, pick: "all", batch: sets.length, ...origin });
    } else this.onStep({ op: call.op, pool: call.pool.spec.name, ...origin });
  };
}

function allocateStep(
  { pool, request, sets, result }: Allocate<LivePool, Requested>,
): AllocateStep {
  const isUniform = sets.length === 0 && request.every((set) => set === request[0]);
  return {
    op: "allocate",
    pool: pool.spec.name,
    sets: (isUniform ? request.slice(0, 1) : request).map(({ layout, variableCount }) => ({
      layout: layout.name,
      variableCount,
    })),
    count: request.length,
    batch: request.length,
    as: sets.map(groupOf),
    untilFailure: false,
    failedWith: result || undefined,
  };
}

/** Each set that can be freed gets a group of its own. */
function groupOf(set: number): string {
  return `s${set + 1}`;
}
