// What tells one driver bug from another: how it shows, and the one condition that it depends on.

import { type FaultId, isDisputable, isFaultId } from "../../model/format/driver_faults.ts";
import type { Finding } from "../../model/format/result.ts";
import type { HuntCase } from "./case.ts";
import { CAUSE_NAMES, type CauseName, CAUSES, hasCause, without } from "./causes.ts";

/** What the pool had been through before a broken guarantee. It is seen, and not tried out. */
export const EARLIER_FAILURES = {
  batch: "after a failed batch",
  refusal: "after a failed allocation",
} as const;
export type EarlierFailure = keyof typeof EARLIER_FAILURES;

export interface Symptom {
  id: FaultId;
  /** The call that made a leaked block, or that mishandled a lack of host memory. */
  command?: string;
  disputable: boolean;
}

export interface CaseObservation extends Symptom {
  earlierFailure?: EarlierFailure;
}

export interface Mechanism extends Symptom {
  /** Absent where the fault needs none of the conditions that we can name. */
  cause?: CauseName | EarlierFailure;
}

/** The symptom of a finding, if it is one that a hunt looks for. */
export function symptomOf(finding: Finding): Symptom | undefined {
  const { id, fault, command } = finding;
  if (!isFaultId(id) || (fault !== "driver" && !isDisputable(finding) && id !== "hang")) return;
  // The specification sets no time limit, so a hang is never certain. Whether a broken guarantee is
  // certain depends on its cause, which only shrinking shows.
  const disputable = id === "hang" || (isDisputable(finding) && id !== "broken-guarantee");
  return { id, command: damagesProcess(id) ? undefined : command, disputable };
}

/** After one of these, a worker cannot go on or cannot be trusted. */
export function damagesProcess(id: FaultId): boolean {
  return id === "crash" || id === "hang" || id === "overrun";
}

export function isSameSymptom(a: Symptom, b: Symptom): boolean {
  return a.id === b.id && a.command === b.command && a.disputable === b.disputable;
}

/** One bad write is an overrun where it is small, and a crash where it is large. */
export function isSameMechanism(a: Mechanism, b: Mechanism): boolean {
  const bothDamage = damagesProcess(a.id) && damagesProcess(b.id);
  return a.cause === b.cause && (isSameSymptom(a, b) || (bothDamage && a.cause !== undefined));
}

/** So few lines of a driver deal with these causes that two symptoms of one are a single bug. */
export function sharesNarrowCause(a: Mechanism, b: Mechanism): boolean {
  const narrow: Mechanism["cause"][] = ["huge-pool", "ignored-count", "absent-count"];
  return a.cause === b.cause && a.disputable === b.disputable && narrow.includes(a.cause);
}

/**
 * A wrong code, a stale handle and a leak lie on a driver's path for failure, whatever led there.
 * Only the way in which the call failed sets such paths apart.
 */
export function possibleCauses({ id }: Symptom): CauseName[] {
  if (damagesProcess(id)) return CAUSE_NAMES;
  if (id !== "broken-guarantee") return ["host-failure"];
  // Without its YCbCr samplers a variable binding is cheaper, which hides any shortfall.
  return CAUSE_NAMES.filter((name) => name !== "variable-immutable");
}

export function causeWords({ cause }: Mechanism): string | undefined {
  return cause && (isEarlierFailure(cause) ? EARLIER_FAILURES[cause] : CAUSES[cause].words);
}

/** The mechanisms found so far, and how to keep them out of a case so that others can show. */
export class KnownMechanisms {
  constructor(readonly all: readonly Mechanism[]) {}

  /** The case without what is known to damage the process. */
  madeSafe(candidate: HuntCase): HuntCase {
    return without(candidate, causesOf(this.all.filter(({ id }) => damagesProcess(id))));
  }

  /** The case without any known cause of this symptom, or of damage. */
  cleared(candidate: HuntCase, symptom: Symptom): HuntCase {
    return without(candidate, this.#causesToAvoid(symptom));
  }

  isClear(candidate: HuntCase, symptom: Symptom): boolean {
    return !this.#causesToAvoid(symptom).some((cause) => hasCause(candidate, cause));
  }

  /** Whether this symptom is known with this cause, or with none. */
  has(symptom: Symptom, cause: Mechanism["cause"]): boolean {
    return this.all.some((known) => known.cause === cause && isSameSymptom(known, symptom));
  }

  /** Whether the sighting has this symptom, and an earlier failure that is not known to explain it. */
  isUnexplained(sighting: CaseObservation, symptom: Symptom): boolean {
    return isSameSymptom(sighting, symptom) &&
      !(sighting.earlierFailure && this.has(symptom, sighting.earlierFailure));
  }

  #causesToAvoid(symptom: Symptom): CauseName[] {
    return causesOf(
      this.all.filter((known) => damagesProcess(known.id) || isSameSymptom(known, symptom)),
    );
  }
}

function isEarlierFailure(cause: CauseName | EarlierFailure): cause is EarlierFailure {
  return cause in EARLIER_FAILURES;
}

function causesOf(mechanisms: readonly Mechanism[]): CauseName[] {
  return mechanisms.flatMap(({ cause }) => cause && !isEarlierFailure(cause) ? [cause] : []);
}
