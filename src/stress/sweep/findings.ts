// Words the most severe result of each call site as a finding.

import { failedAllocationText } from "../../analysis/check/findings/unrecovered.ts";
import type { PendingFailure } from "../../analysis/check/history/pending_failure.ts";
import { ownershipAtShortage } from "../../analysis/check/owners/breakdown.ts";
import { OwnerGroups } from "../../analysis/check/owners/groups.ts";
import { ownersText } from "../../analysis/check/owners/text.ts";
import { plural, series } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import { codeName } from "../../model/scenario/result_codes.ts";
import type { CallSite } from "./call_sites.ts";
import type { Judged } from "./evidence.ts";
import type { TrialOutcome } from "./outcome.ts";
import { planText } from "./plan.ts";
import type { RecordedRun } from "./recorded_run.ts";
import { ALLOCATOR_FRAMES, idOf } from "./stack_ids.ts";
import type { Trial } from "./trial.ts";

const DOUBTS: Record<NonNullable<TrialOutcome["doubt"]>, string> = {
  "pending": "The sweep ended before it could confirm that symptom.",
  "in-placebo": "A placebo run, in which the call succeeds, showed such a symptom too, so the " +
    "failure may not be the cause.",
  "not-repeated": "That symptom did not recur in every repeat of the run. It may be a race in " +
    "the recovery code, or have another cause.",
  "cut-short": "--seconds ended the run during its recovery, which may only be slow. A longer " +
    "limit settles it.",
  "shared": "That run had failures at other call sites too, and none of them alone was seen to " +
    "cause the symptom.",
};

const INCONCLUSIVE_COUNTS = "A correct fallback, cache or smaller batch gives such counts, and " +
  "so does a program that skips work or draws with a stale set.";

const MAY_BE_DEFERRED = "--frames ended the run, so that work may be lost or only deferred. A " +
  "sweep in which the program exits by itself settles it.";

const NOT_REPEATABLE = "No retry was seen to succeed, and lost work could not be checked.";

/** What a command needs, besides --force, to repeat a run. */
export interface Invocation {
  flags: string[];
  commandLine: string;
}

/** A call site's most severe result, where that leads to a finding. */
export interface Reported extends Required<Judged> {
  callSite: CallSite;
  recorded: RecordedRun;
  /** The other code, if the call site recovered from it at the same call. */
  handledCode: number | undefined;
}

export function findingOf(reported: Reported, { flags, commandLine }: Invocation): Finding {
  const { callSite, test, trial, result, recorded, handledCode } = reported;
  const { symptom, failure } = trial;
  const details = failure && recorded.detailsOf(failure);
  const first = details?.first;
  const isInconclusive = result.finding === "inconclusive";
  const sentences = [
    first
      ? failedAllocationText(first)
      : `poolscope injected ${codeName(test.injection.code)} into ${
        callSite.call === "allocate" ? "vkAllocateDescriptorSets" : "vkCreateDescriptorPool"
      }.`,
    responseText(trial, details),
    result.doubt && DOUBTS[result.doubt],
    result.inconclusive === "counts" &&
    (symptom!.outcome === "loses-work" ? MAY_BE_DEFERRED : INCONCLUSIVE_COUNTS),
    result.inconclusive === "not-repeatable" && NOT_REPEATABLE,
    !isInconclusive && handledCode !== undefined && trial.plan.device !== "slack" &&
    `The program does recover from ${codeName(handledCode)}: handle both codes the same way.`,
    conditionText(reported, first?.exceededLimits.length === 0 && !first.isInjected),
    !isInconclusive && !failure?.isInjected && !failure?.undeclaredTypes?.length &&
    ownersAtFailure(reported),
  ];
  const advice = isInconclusive ? undefined : adviceFor(trial);
  return makeFinding(result.finding!, sentences.filter(Boolean).join(" "), {
    pool: first?.pool.spec.name,
    stack: failure?.stack ?? callSite.stack,
    related: symptom?.related,
    vuid: result.finding === "no-recovery" ? symptom?.invalidCall?.vuid : undefined,
    place: callSite.id,
    forced: failure?.isInjected !== false || undefined,
    repeat: ["poolscope stress", ...flags, "--force", planText(trial.plan), "--"].join(" "),
    commandLine,
    ...advice && { advice },
    ...result.finding === "unserved" &&
      { severity: "error", endedProgram: !symptom?.counts || undefined },
  });
}

/**
 * Returns a key that is equal for findings that tell the same story: one allocator fails to
 * allocate the same sets, with the same result, for different callers.
 */
export function storyOf({ callSite, test, trial, result, recorded }: Reported): string {
  const request = trial.failure && recorded.detailsOf(trial.failure)?.first.request.key;
  return JSON.stringify([
    idOf(callSite.stack, ALLOCATOR_FRAMES),
    test.injection.code,
    request,
    trial.when,
    trial.attempt,
    trial.symptom?.outcome,
    result,
  ]);
}

/** The merged finding keeps only the shared frames, so that a rule for it matches every caller. */
export function mergeFindings([first, ...others]: readonly Finding[]): Finding {
  const { stack = [], message, related } = first!;
  if (others.length === 0) return first!;
  const differs = stack.findIndex(({ module, offset }, index) =>
    others.some(({ stack: other }) =>
      other?.[index]?.module !== module || other?.[index]?.offset !== offset
    )
  );
  return {
    ...first!,
    message: `${message} ${
      plural(others.length, "other caller")
    } of this code had the same result.`,
    otherPlaces: others.map(({ place }) => place!),
    stack: differs > 0 ? stack.slice(0, differs) : stack,
    related: related ?? { title: "The first caller was", stack },
  };
}

/** Describes what the program did after the failure. */
export function responseText(
  { symptom, failure, attempt }: Trial,
  details?: Pick<PendingFailure, "calls" | "recoveredIn">,
): string | false {
  const ops = failure?.laterCalls.map(({ op }) => op) ?? [];
  const retriedInFullPool = attempt === "created a new pool" && ops.includes("retry") &&
    !ops.includes("retry-elsewhere");
  // The later calls end at the first success, and a nested or late failure has none.
  const { calls, recoveredIn } = details ?? {};
  const usedOtherPool = ops.includes("retry-elsewhere") ||
    (calls !== undefined && (calls.size > 1 || (recoveredIn && !calls.has(recoveredIn))));
  const actions = [
    attempt ??
      (failure?.retriedSmallerBatch
        ? "retried with a smaller batch"
        : failure?.call === "allocate" && !usedOtherPool && "did not try another pool"),
    retriedInFullPool && "retried in the one that had failed",
    ...symptom?.actions ?? [],
  ].filter((action) => typeof action === "string");
  return actions.length > 0 && `The program ${series(actions)}.`;
}

/** Says under what condition a user of the program could meet the failure. */
function conditionText({ trial, test }: Reported, isWithinLimits: boolean): string | false {
  if (trial.isNonConforming) {
    return "The specification does not allow this code from a pool without the free flag, but " +
      "some drivers, such as hasvk, return it when the pool is full.";
  }
  if (trial.when === "out-of-memory") return "This failure can occur only when memory runs out.";
  if (trial.when === "more-load") {
    const remaining = plural(test.remainingSets, "more set");
    return `This failure can occur only under a heavier load: at its fullest, the pool had capacity for ${remaining}.`;
  }
  if (trial.plan.device === "slack" && trial.plan.injections.length === 0) {
    return "This run allowed one set past the pool's limit, as a driver with slack does.";
  }
  return (isWithinLimits || test.injection.cause === "can-fragment") &&
    "A driver may fail this allocation at any time: the pool can fragment, because it frees sets of different sizes.";
}

/** Returns advice that is more specific than that of the finding's id, if there is any. */
function adviceFor({ symptom, failure, when, isNonConforming }: Trial): string | undefined {
  if (symptom?.invalidCall) {
    return "Fix the invalid call, which the program makes only after a failure.";
  }
  if (when === "out-of-memory") {
    return "Check the result, and either exit or continue without the pool and its sets.";
  }
  if (failure?.undeclaredTypes?.length) {
    return `Add ${series(failure.undeclaredTypes)} to the pool's sizes.`;
  }
  if (when === "now" || isNonConforming) {
    return "After VK_ERROR_OUT_OF_POOL_MEMORY or VK_ERROR_FRAGMENTED_POOL, retry in a pool that has free capacity.";
  }
}

function ownersAtFailure({ trial: { failure }, recorded }: Reported): string | undefined {
  const details = failure && recorded.detailsOf(failure);
  if (details === undefined) return undefined;
  const { layouts } = recorded.watched.processes[failure!.process]!.process.program.history;
  const { shortage, first: { pool } } = details;
  return ownersText(ownershipAtShortage("refusal", shortage, pool.spec, new OwnerGroups(layouts)));
}
