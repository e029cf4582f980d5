// Whether a program tried to recover. Only what it would not have done anyway is an attempt.

import type { Control } from "./control.ts";
import type { RecoveryStep, Response } from "./responses.ts";
import type { Run } from "./run.ts";
import { idOf } from "./stack_ids.ts";

export type Attempt = "created a new pool" | "retried in another pool" | "freed sets";

/**
 * A refusal cuts a path short, so a call that comes sooner than in the controls shows nothing. An
 * attempt is made by code that they never ran, or leaves an allocator with more pools than it had there.
 */
export function attemptIn({ steps }: Response, run: Run, control: Control): Attempt | undefined {
  const isNew = ({ stack }: RecoveryStep): boolean => !control.stacks.has(idOf(stack));
  const hasMore = ({ maker }: RecoveryStep, key: "made" | "asked"): boolean =>
    control.runs.every((other) => other.poolsOf(maker!)[key] < run.poolsOf(maker!)[key]);
  const isAsk = ({ op }: RecoveryStep): boolean => op === "ask" || op === "ask-elsewhere";
  for (const [index, step] of steps.entries()) {
    const later = steps.slice(index + 1);
    // Code that tidies up also gives sets back, and one that shows an error also makes a pool.
    const goesOn = later.some((one) =>
      one.op === "use-null" || (isAsk(one) && (one.isSameCall || isNew(one)))
    );
    const isCreation = step.op === "create" || (step.op === "create-other" && goesOn);
    const isRetried = isNew(step) && later.some((one) => isAsk(one) && isNew(one));
    if (isCreation && (isRetried || hasMore(step, "made"))) return "created a new pool";
    if (step.op === "ask-elsewhere" && (isNew(step) || hasMore(step, "asked"))) {
      return "retried in another pool";
    }
    if (step.op === "release" && isNew(step) && goesOn) return "freed sets";
  }
}
