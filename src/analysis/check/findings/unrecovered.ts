// The finding for an allocation failure from which the program did not recover. It counts as an
// application error only if a symptom was seen.

import { hasFailed, type ProgramEnd } from "../../../base/system/program_end.ts";
import { quote } from "../../../base/text/suggest.ts";
import { number, plural, series, times } from "../../../base/text/words.ts";
import { describeSets } from "../../../engine/calls/allocate_infos.ts";
import { amountOf } from "../../../engine/findings/phrases.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Finding } from "../../../model/format/result.ts";
import { describeSite } from "../../../model/format/sites.ts";
import { INLINE_BINDINGS, SETS } from "../../../model/ledger/set_cost.ts";
import { codeName, FULL_POOL_CODES, isOutOfMemory } from "../../../model/scenario/result_codes.ts";
import type { UnrecoveredFailure } from "../history/failures.ts";
import type { FailedAllocation, LimitShortfall } from "../history/pending_failure.ts";
import { ownershipAtShortage } from "../owners/breakdown.ts";
import type { OwnerGroups } from "../owners/groups.ts";
import { ownersText } from "../owners/text.ts";

const USES = { written: "wrote to", bound: "bound" };

/**
 * Whether the missing sets led to a symptom: a null set in use, endless retries, or a failing exit.
 */
function hasSymptom(
  { failure, nullUse, allocatedLater, continued }: UnrecoveredFailure,
  program?: ProgramEnd,
): boolean {
  if (nullUse || failure.retrying === "endlessly") return true;
  return program !== undefined && hasFailed(program) && !allocatedLater && !continued &&
    !failure.retriedSmallerBatch;
}

/**
 * Whether the allocation failure ended the program. A program that continued its work before it
 * crashed or exited may have done so for another reason.
 */
function endedProgram(
  { failure, nullUse, presented }: UnrecoveredFailure,
  program?: ProgramEnd,
): boolean {
  return program !== undefined && hasFailed(program) &&
    (nullUse !== undefined || (!presented && failure.submits === 0 && !failure.allocatedOtherSets));
}

/** Describes the failure, the program's response, and how certain the blame is. */
export function unservedFinding(
  unrecovered: UnrecoveredFailure,
  recoveredFrom: ReadonlyMap<number, number>,
  program: ProgramEnd | undefined,
  owners: OwnerGroups,
): Finding {
  const { failure, calls, nullUse } = unrecovered;
  const { code, stack, isInjected, isGuaranteed, pool } = failure.first;
  const lacking = limitsBelowRequest(failure.last);
  const mayBeDriverBug = isGuaranteed && !isInjected;
  const showedSymptom = hasSymptom(unrecovered, program);
  const mayTrackCapacity = isInjected && !failure.createdPool && failure.calls.size === 1;
  const lastCode = failure.last.code;
  const sentences = [
    failedAllocationText(failure.first),
    responseText(unrecovered, program),
    lastCode !== code && `Its last attempt failed with ${codeName(lastCode)}.`,
    !showedSymptom &&
    (program && hasFailed(program)
      ? "The crash or failing exit may have another cause."
      : "It did not crash or use a null set: it may not have needed the sets, or it may have hung or dropped work."),
    nullUse?.isUntraced &&
    "It had allocated equivalent sets after the failure, so the null set may have another cause.",
    mayTrackCapacity &&
    "This is not a bug if the call site tracks the pool's capacity itself, and so never finds it full.",
    mayBeDriverBug &&
    "The specification seems to guarantee that allocation, so this may be a driver bug.",
    calls > failure.total &&
    `The program did not recover from ${
      plural(calls - failure.total, "more failure")
    } of this allocation either.`,
    lacking &&
    `The request alone exceeds the pool's limit for ${lacking}, so it would not fit even in an empty pool.`,
    recoveredFrom.size > 0 && !recoveredFrom.has(lastCode) &&
    FULL_POOL_CODES.some((full) => full === lastCode) &&
    `It had recovered from ${
      series(Array.from(recoveredFrom, ([other, count]) => `${codeName(other)} ${times(count)}`))
    }: treat both codes alike.`,
    !isInjected && !lacking &&
    ownersText(ownershipAtShortage("refusal", failure.shortage, pool.spec, owners)),
  ];
  return makeFinding("unserved", sentences.filter(Boolean).join(" "), {
    severity: "error",
    fault: showedSymptom && !mayTrackCapacity && !mayBeDriverBug && !isOutOfMemory(code)
      ? "application"
      : "unknown",
    advice: lacking
      ? `Give the pool enough ${lacking} for every layout.` +
        (failure.createdPool ? " Stop retrying when an allocation from a new pool fails." : "")
      : showedSymptom
      ? "After VK_ERROR_OUT_OF_POOL_MEMORY or VK_ERROR_FRAGMENTED_POOL, retry in another pool."
      : "If the program needs those sets, retry in another pool.",
    pool: pool.spec.name,
    stack,
    related: nullUse?.stack &&
      { title: `The null set was ${nullUse.use} at`, stack: nullUse.stack },
    forced: isInjected || undefined,
    endedProgram: endedProgram(unrecovered, program) || undefined,
  });
}

/** Describes a failed call: where it was, what it requested, and which pool limits it exceeded. */
export function failedAllocationText(
  { pool, request, code, site, exceededLimits, isInjected }: FailedAllocation,
): string {
  const cause = exceededLimits.length > 0
    ? `: ${exceededLimits.map(excessText).join("; ")}`
    : isInjected
    ? ". The failure was injected; the pool had enough capacity"
    : ", though the request was within the pool's limits";
  const sets = describeSets(request.requested, request.requested.length);
  return `At ${describeSite(site)}, allocating ${sets} from pool ${quote(pool.spec.name)} ` +
    `failed with ${codeName(code)}${cause}.`;
}

function excessText({ name, kind, needed, capacity }: LimitShortfall): string {
  return capacity === 0 && kind !== SETS && kind !== INLINE_BINDINGS
    ? `the pool declares no ${name} descriptors`
    : `the pool needs ${amountOf(needed, name)} and declares ${number(capacity)}`;
}

/** Names the pool limits that the request would exceed even in an empty pool. */
function limitsBelowRequest({ exceededLimits }: FailedAllocation): string {
  return series(
    exceededLimits.filter(({ requested, capacity }) => requested > capacity).map(({ name }) =>
      name
    ),
  );
}

/** Describes what the program did after the failure. */
function responseText(unrecovered: UnrecoveredFailure, program: ProgramEnd | undefined): string {
  const { failure, presented, allocatedLater, nullUse } = unrecovered;
  const where = failure.calls.size > 1 ? ` (${plural(failure.calls.size, "pool")} tried)` : "";
  const exitText = program && hasFailed(program) && program.description;
  const actions = [
    failure.createdPool && failure.total === 1 && "created a new pool",
    failure.total > 1 && `made ${plural(failure.total - 1, "more failed attempt")}${where}`,
    failure.recoveredIn && failure.missing.size > 0 && "allocated only part of the request",
    presented && "presented the frame without the sets",
    allocatedLater && "allocated equivalent sets in a later frame",
    nullUse && `${USES[nullUse.use]} a null set at ${describeSite(nullUse.site)}`,
    failure.retrying === "endlessly" ? "was still retrying when poolscope ended it" : exitText ||
      (!presented && !nullUse && `${program?.description ?? "ended"} without the sets`),
  ];
  return `The program ${series(actions.filter((action) => typeof action === "string"))}.`;
}
