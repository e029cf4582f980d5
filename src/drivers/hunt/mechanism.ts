// A mechanism distinguishes one driver bug from another. It consists of a symptom and the one
// condition that the symptom depends on.

import { type DriverBugId, isDisputable, isDriverBugId } from "../../model/format/driver_bugs.ts";
import type { Finding } from "../../model/format/result.ts";
import type { HuntCase } from "./case.ts";
import { CAUSE_NAMES, type CauseName, CAUSES, hasCause, without } from "./causes.ts";

/**
 * Failures that can precede a broken guarantee in the same pool. Unlike the other causes, these are
 * observed directly rather than found by experiment.
 */
export const EARLIER_FAILURES = {
  // The keys appear in the names of the files that a hunt writes, so they must not change.
  batch: "after a failed batch",
  refusal: "after a failed allocation",
} as const;
export type EarlierFailure = keyof typeof EARLIER_FAILURES;

/** How a driver bug shows itself. */
export interface BugSymptom {
  id: DriverBugId;
  /** The command that allocated a leaked block, or that mishandled a failed host allocation. */
  command?: string;
  disputable: boolean;
}

/** A symptom as one run of a case showed it. */
export interface CaseObservation extends BugSymptom {
  earlierFailure?: EarlierFailure;
}

/** What identifies one bug: its symptom, and the condition that causes it. */
export interface Mechanism extends BugSymptom {
  /** Absent if the bug depends on none of the named conditions. */
  cause?: CauseName | EarlierFailure;
}

/** The symptom of a finding, if it is one that a hunt looks for. */
export function symptomOf(finding: Finding): BugSymptom | undefined {
  const { id, fault, command } = finding;
  if (!isDriverBugId(id) || (fault !== "driver" && !isDisputable(finding) && id !== "hang")) return;
  // A hang is always disputable, because the specification sets no time limit. Whether a broken
  // guarantee is disputable depends on its cause, which is known only after shrinking.
  const disputable = id === "hang" || (isDisputable(finding) && id !== "broken-guarantee");
  return { id, command: corruptsProcess(id) ? undefined : command, disputable };
}

/** Whether this symptom ends a worker, or leaves its memory untrustworthy. */
export function corruptsProcess(id: DriverBugId): boolean {
  return id === "crash" || id === "hang" || id === "overrun";
}

export function isSameSymptom(a: BugSymptom, b: BugSymptom): boolean {
  return a.id === b.id && a.command === b.command && a.disputable === b.disputable;
}

/**
 * Whether two mechanisms are the same bug. Symptoms that corrupt the process count as one if they
 * share a cause, since an out-of-bounds write is an overrun when small and a crash when large.
 */
export function isSameMechanism(a: Mechanism, b: Mechanism): boolean {
  const bothCorrupt = corruptsProcess(a.id) && corruptsProcess(b.id);
  return a.cause === b.cause && (isSameSymptom(a, b) || (bothCorrupt && a.cause !== undefined));
}

/**
 * Whether both have the same very specific cause. Such a cause reaches little driver code, so two
 * symptoms that share it count as one bug.
 */
export function sharesSpecificCause(a: Mechanism, b: Mechanism): boolean {
  const specific: Mechanism["cause"][] = ["huge-pool", "ignored-count", "absent-count"];
  return a.cause === b.cause && a.disputable === b.disputable && specific.includes(a.cause);
}

/**
 * The causes worth testing for a symptom. Wrong codes, stale handles and leaks occur in a driver's
 * error path regardless of the request, so only a host allocation failure can distinguish them.
 */
export function possibleCauses({ id }: BugSymptom): CauseName[] {
  if (corruptsProcess(id)) return CAUSE_NAMES;
  if (id !== "broken-guarantee") return ["host-failure"];
  // Removing "variable-immutable" also removes YCbCr samplers, which frees capacity in the pool.
  // The failure would then vanish whatever its cause, so that experiment shows nothing.
  return CAUSE_NAMES.filter((name) => name !== "variable-immutable");
}

export function causePhrase({ cause }: Mechanism): string | undefined {
  return cause && (isEarlierFailure(cause) ? EARLIER_FAILURES[cause] : CAUSES[cause].phrase);
}

/** The mechanisms found so far, and how to keep them out of a case so that other bugs can be found. */
export class KnownMechanisms {
  constructor(readonly all: readonly Mechanism[]) {}

  /** Returns the case without the causes that are known to corrupt the process. */
  withoutCorruptingCauses(candidate: HuntCase): HuntCase {
    return without(candidate, causesOf(this.all.filter(({ id }) => corruptsProcess(id))));
  }

  /** Returns the case without the known causes of this symptom, or of process corruption. */
  withoutKnownCauses(candidate: HuntCase, symptom: BugSymptom): HuntCase {
    return without(candidate, this.#causesToAvoid(symptom));
  }

  hasNoKnownCause(candidate: HuntCase, symptom: BugSymptom): boolean {
    return !this.#causesToAvoid(symptom).some((cause) => hasCause(candidate, cause));
  }

  /** Whether this symptom is known with exactly this cause. `undefined` means no named cause. */
  has(symptom: BugSymptom, cause: Mechanism["cause"]): boolean {
    return this.all.some((known) => known.cause === cause && isSameSymptom(known, symptom));
  }

  /**
   * Whether the observation has this symptom, and is not explained by a known bug that follows the
   * same earlier failure.
   */
  isUnexplained(observation: CaseObservation, symptom: BugSymptom): boolean {
    return isSameSymptom(observation, symptom) &&
      !(observation.earlierFailure && this.has(symptom, observation.earlierFailure));
  }

  #causesToAvoid(symptom: BugSymptom): CauseName[] {
    return causesOf(
      this.all.filter((known) => corruptsProcess(known.id) || isSameSymptom(known, symptom)),
    );
  }
}

function isEarlierFailure(cause: CauseName | EarlierFailure): cause is EarlierFailure {
  return cause in EARLIER_FAILURES;
}

function causesOf(mechanisms: readonly Mechanism[]): CauseName[] {
  return mechanisms.flatMap(({ cause }) => cause && !isEarlierFailure(cause) ? [cause] : []);
}
