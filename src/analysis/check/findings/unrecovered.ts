// What followed a refusal, in words. It is the program's fault only where harm was seen.

import { hasFailed, type ProgramEnd } from "../../../base/system/program_end.ts";
import { quote } from "../../../base/text/suggest.ts";
import { number, plural, series, times } from "../../../base/text/words.ts";
import { describeSets } from "../../../engine/calls/allocate_infos.ts";
import { makeFinding } from "../../../model/format/make_finding.ts";
import type { Finding } from "../../../model/format/result.ts";
import { describeSite } from "../../../model/format/sites.ts";
import { codeName, FULL_POOL_CODES, isOutOfMemory } from "../../../model/scenario/result_codes.ts";
import type { UnrecoveredFailure } from "../history/failures.ts";
import type { FailedAllocation } from "../history/pending_failure.ts";
import { shortageProfile } from "../owners/breakdown.ts";
import type { OwnerGroups } from "../owners/groups.ts";
import { holdersText } from "../owners/text.ts";

const USES = { written: "wrote to", bound: "bound" };

/** Whether the program is known to have suffered for want of these sets. */
export function isHarmed(
  { refusal, nullUse, gotLater, wentOn }: UnrecoveredFailure,
  program?: ProgramEnd,
): boolean {
  if (nullUse || refusal.retrying === "endlessly") return true;
  return program !== undefined && hasFailed(program) && !gotLater && !wentOn &&
    !refusal.tookSmallerBatch;
}

/** A program that went on with its work before it failed may have failed for another reason. */
function hasEnded(
  { refusal, nullUse, presented }: UnrecoveredFailure,
  program?: ProgramEnd,
): boolean {
  return program !== undefined && hasFailed(program) &&
    (nullUse !== undefined || (!presented && refusal.submits === 0 && !refusal.gotOthers));
}

export function unservedFinding(
  unserved: UnrecoveredFailure,
  recoveredFrom: ReadonlyMap<number, number>,
  program: ProgramEnd | undefined,
  places: OwnerGroups,
): Finding {
  const { refusal, calls, nullUse } = unserved;
  const { code, stack, isForced, isGuaranteed, pool } = refusal.first;
  const lacking = neverHeld(refusal.last);
  const isOwed = isGuaranteed && !isForced;
  const wasHarmed = isHarmed(unserved, program);
  const mayCount = isForced && !refusal.madePool && refusal.calls.size === 1;
  const lastCode = refusal.last.code;
  const sentences = [
    refusalText(refusal.first),
    sequel(unserved, program),
    lastCode !== code && `Its last try got ${codeName(lastCode)}.`,
    !wasHarmed &&
    (program && hasFailed(program)
      ? "Its failure may have another cause."
      : "No harm was seen: it may not have needed them then, or it may have dropped work."),
    nullUse?.isUntraced &&
    "It had got such sets after the refusal, so the null set may have another cause.",
    mayCount &&
    "That is no fault if this place keeps its own count, and so never finds a pool full.",
    isOwed && "The specification seems to guarantee that request, so the driver may be at fault.",
    calls > refusal.total &&
    `${plural(calls - refusal.total, "more refusal")} here also went unserved.`,
    lacking && `Not even an empty pool like that can hold the request, for want of ${lacking}.`,
    recoveredFrom.size > 0 && !recoveredFrom.has(lastCode) &&
    FULL_POOL_CODES.some((full) => full === lastCode) &&
    `It had recovered from ${
      series(Array.from(recoveredFrom, ([other, count]) => `${codeName(other)} ${times(count)}`))
    }: treat both codes alike.`,
    !isForced && !lacking &&
    holdersText(shortageProfile("refusal", refusal.shortage, pool.spec, places)),
  ];
  return makeFinding("unserved", sentences.filter(Boolean).join(" "), {
    severity: "error",
    fault: wasHarmed && !mayCount && !isOwed && !isOutOfMemory(code) ? "application" : "unknown",
    advice: lacking
      ? "Give new pools room for every layout, and give up when a new pool refuses."
      : wasHarmed
      ? "After a refusal with either code, ask again in another pool."
      : "If it needs those sets, ask again in another pool.",
    pool: pool.spec.name,
    stack,
    related: nullUse?.stack &&
      { title: `The null set was ${nullUse.use} at`, stack: nullUse.stack },
    forced: isForced || undefined,
    endedProgram: hasEnded(unserved, program) || undefined,
  });
}

export function refusalText(
  { pool, request, code, site, short, isForced }: FailedAllocation,
): string {
  const budgets = short.map(({ name, needed, capacity }) =>
    `${name} ${number(needed)} of ${number(capacity)}`
  );
  const cause = short.length > 0
    ? `: it needed ${series(budgets)}`
    : isForced
    ? ". The refusal was forced, though the pool had room"
    : ", though its counts had room";
  const sets = describeSets(request.asked, request.asked.length);
  return `At ${describeSite(site)}, pool ${quote(pool.spec.name)} refused ${sets} with ` +
    `${codeName(code)}${cause}.`;
}

/** The budgets in which the request alone is more than the pool declares. */
function neverHeld({ short }: FailedAllocation): string {
  return series(
    short.filter(({ requested, capacity }) => requested > capacity).map(({ name }) => name),
  );
}

/** What the program did after the refusal. */
function sequel(unserved: UnrecoveredFailure, program: ProgramEnd | undefined): string {
  const { refusal, presented, gotLater, nullUse } = unserved;
  const where = refusal.calls.size > 1 ? `, in ${plural(refusal.calls.size, "pool")}` : "";
  const failure = program && hasFailed(program) && program.fate;
  const deeds = [
    refusal.madePool && refusal.total === 1 && "made a new pool",
    refusal.total > 1 && `was refused ${plural(refusal.total - 1, "more time")}${where}`,
    refusal.servedBy && refusal.missing.size > 0 && "got some of those sets",
    presented && "presented the frame without them",
    gotLater && "got such sets in a later frame",
    nullUse && `${USES[nullUse.use]} a null set at ${describeSite(nullUse.site)}`,
    refusal.retrying === "endlessly"
      ? "was still trying when poolscope ended it"
      : failure || (!presented && !nullUse && `${program?.fate ?? "came to its end"} without them`),
  ];
  return `The program ${series(deeds.filter((deed) => typeof deed === "string"))}.`;
}
