import type { CallSink, CapturedAllocation, CapturePosition } from "../scenario/call_sink.ts";
import type { Captured, PoolSpec, Step } from "../scenario/types.ts";

/** Turns captured calls into a scenario's steps. */
export class StepSink implements CallSink {
  submits = 0;
  hasRefusal = false;
  readonly threads = new Set<number>();
  #frame = 1;

  constructor(private readonly onStep: (step: Step) => void) {}

  create({ name }: PoolSpec, at: CapturePosition): void {
    this.onStep({ op: "create", pool: name, ...this.#origin(at) });
  }

  allocate(
    { name }: PoolSpec,
    { sets, slots, result }: CapturedAllocation,
    at: CapturePosition,
  ): void {
    this.hasRefusal ||= result !== 0;
    this.threads.add(at.thread);
    const uniform = slots.length === 0 && sets.every((set) => set === sets[0]);
    this.onStep({
      op: "allocate",
      pool: name,
      sets: (uniform ? sets.slice(0, 1) : sets).map(({ layout, variableCount }) => ({
        layout: layout.name,
        variableCount,
      })),
      count: sets.length,
      batch: sets.length,
      as: slots.map(groupOf),
      untilFailure: false,
      failedWith: result || undefined,
      ...this.#origin(at),
    });
  }

  free(_pool: PoolSpec, slots: readonly number[], at: CapturePosition): void {
    this.onStep({
      op: "free",
      sets: slots.map(groupOf),
      pick: "all",
      batch: slots.length,
      ...this.#origin(at),
    });
  }

  reset({ name }: PoolSpec, at: CapturePosition): void {
    this.onStep({ op: "reset", pool: name, ...this.#origin(at) });
  }

  destroy({ name }: PoolSpec, at: CapturePosition): void {
    this.onStep({ op: "destroy", pool: name, ...this.#origin(at) });
  }

  beginFrame({ thread }: CapturePosition): void {
    this.threads.add(thread);
  }

  submit(): void {
    this.submits++;
  }

  #origin({ call, frame }: CapturePosition): Captured {
    const isNew = frame !== this.#frame;
    this.#frame = frame;
    return { call, frame: isNew ? frame : undefined };
  }
}

/** Each set that can be freed gets a group of its own. */
function groupOf(slot: number): string {
  return `s${slot + 1}`;
}
