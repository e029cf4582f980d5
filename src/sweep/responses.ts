// What a program does just after a refusal, and whether that was an attempt to recover.

import type { LivePool, Position, ProgramCall } from "../calls/call.ts";
import type { OpenRefusal } from "../check/history/open_refusal.ts";
import type { ProgramHistory } from "../check/history/program_history.ts";
import type { Stack } from "../format/parts.ts";
import { idOf, STEADY_FRAMES } from "./stack_ids.ts";
import type { Survey } from "./survey.ts";

const MAX_STEPS = 32;
const MAX_FOR_EACH_STACK = 64;

/** The frames of an allocator itself, which are the same whoever calls it. */
export const ALLOCATOR_FRAMES = 2;

/** One call after a refusal. `create` is of a pool like the one that refused. */
interface Step {
  op: "create" | "create-other" | "release" | "ask" | "ask-elsewhere" | "use-null" | "other";
  stack: Stack | undefined;
}

/** What the program does when nothing is refused. */
export interface Routine {
  /** The ids of the stacks of its calls on pools, at both depths. */
  stacks: ReadonlySet<string>;
  /** The kinds of pool that it leaves unasked. */
  leftKinds: ReadonlySet<string>;
}

export type Attempt = "made a new pool" | "asked another pool" | "gave sets back";

/** The calls from a refusal until its thread gets sets, uses a null set or presents. */
export class Response {
  readonly steps: Step[] = [];
  /** Its next call for these sets came from the same code, before any submit, and got them. */
  wasRetried = false;
  /** It got fewer sets than it had asked for. */
  tookPart = false;

  constructor(
    readonly refusal: OpenRefusal,
    readonly pool: LivePool,
    readonly kind: string,
    /** It came in the middle of another recovery, which has its steps. */
    readonly isNested: boolean,
  ) {}

  /** Only what the program would not have done anyway is an attempt. */
  attempt({ stacks, leftKinds }: Routine): Attempt | undefined {
    const { steps } = this;
    const movesOn = leftKinds.has(this.kind);
    // An allocator that counts makes its next pool under whichever caller comes then.
    const isNew = ({ stack }: Step): boolean =>
      !stacks.has(idOf(stack, movesOn ? ALLOCATOR_FRAMES : STEADY_FRAMES));
    // Code that tidies up before it exits also gives sets back, but does not go on.
    const goesOn = steps.findLastIndex(({ op }) => op.startsWith("ask") || op === "use-null");
    for (const [index, step] of steps.entries()) {
      const isAnswer = isNew(step) || (index === 0 && !movesOn && step.op !== "release");
      if (!isAnswer) continue;
      if (step.op === "create") return "made a new pool";
      if (step.op === "create-other" && index < goesOn) return "made a new pool";
      if (step.op === "ask-elsewhere") return "asked another pool";
      if (step.op === "release" && index < goesOn) return "gave sets back";
    }
  }

  add(op: Step["op"], stack: Stack | undefined): void {
    const last = this.steps.at(-1);
    if (this.steps.length < MAX_STEPS && (last?.op !== op || last.stack !== stack)) {
      this.steps.push({ op, stack });
    }
  }
}

export class Responses {
  /** The first few, by the stack that was refused. */
  readonly byStack = new Map<Stack | undefined, Response[]>();
  readonly #open = new Map<number, Response>();

  constructor(private readonly program: ProgramHistory, private readonly survey: Survey) {}

  follow(call: ProgramCall, { thread, stack }: Position): void {
    const own = this.#open.get(thread);
    if (own && !this.#goesOn(own, call, stack)) this.#open.delete(thread);
    // A thread may have its pools made by another.
    for (const other of call.op === "create" ? this.#open.values() : []) {
      if (other === own) continue;
      other.add("other", undefined);
      this.#goesOn(other, call, stack);
    }
    if (call.op !== "allocate" || call.result === 0) return;
    const refusal = this.program.history.refusals.latest!;
    if (refusal.total > 1) return;
    const response = new Response(
      refusal,
      call.pool,
      this.survey.kindOf(call.pool).key,
      this.#open.has(thread),
    );
    const known = this.byStack.getOrInsert(stack, []);
    if (known.length >= MAX_FOR_EACH_STACK) return;
    known.push(response);
    this.#open.getOrInsert(thread, response);
  }

  #goesOn(response: Response, call: ProgramCall, stack: Stack | undefined): boolean {
    const { first, hasSubmitted } = response.refusal;
    if (call.op === "present") return false;
    if (call.op === "useNull") response.add("use-null", stack);
    if (!("pool" in call) || call.pool.spec.device !== first.pool.spec.device) {
      response.add("other", undefined);
      return call.op !== "useNull";
    }
    if (call.op === "create") {
      const isAlike = this.program.poolOf(call.pool).history.kind === first.pool.kind;
      response.add(isAlike ? "create" : "create-other", stack);
    } else if (call.op !== "allocate") response.add("release", stack);
    else {
      const { counts, sets } = this.program.requestOf(call.request);
      const isSame = counts.some(({ origin }) =>
        first.request.counts.some((refused) => refused.origin.layout === origin.layout)
      );
      response.add(
        !isSame ? "other" : call.pool === response.pool ? "ask" : "ask-elsewhere",
        stack,
      );
      if (call.result !== 0) return true;
      response.tookPart = isSame && sets.length < first.request.sets.length;
      response.wasRetried = isSame && !hasSubmitted &&
        (stack === first.stack || call.output === first.output) &&
        (response.tookPart || response.steps.some(({ op }) => op !== "ask" && op !== "other"));
      return false;
    }
    return true;
  }
}
