import type { Stack } from "../format/parts.ts";

type Callers = Map<string, Callers>;

/** The call stacks that have met a refusal, as a tree from the innermost frame outwards. */
export class RefusedStacks {
  readonly all = new Set<Stack>();
  readonly #innermost: Callers = new Map();

  add(stack: Stack): void {
    if (this.all.has(stack)) return;
    this.all.add(stack);
    let callers = this.#innermost;
    for (const frame of stack) callers = callers.getOrInsert(keyOf(frame), new Map());
  }

  /** How many inner frames it shares with one of them. Callers of one allocator share more than other code. */
  sharedFrames(stack: Stack): number {
    if (this.all.has(stack)) return Infinity;
    let callers: Callers | undefined = this.#innermost;
    const index = stack.findIndex((frame) => !(callers = callers!.get(keyOf(frame))));
    return index < 0 ? stack.length : index;
  }
}

function keyOf({ module, offset }: Stack[number]): string {
  return `${offset} ${module}`;
}
