// From a finished sweep to a verdict for each process.

import type { CheckOptions } from "../../analysis/check/check.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { Finding } from "../../model/format/result.ts";
import {
  CALL_SITE_STATES,
  type SweepRow,
  type SweptCallSite,
  WHENS,
} from "../../model/format/sweep.ts";
import { codeName } from "../../model/scenario/result_codes.ts";
import { type ExtraResults, resultsOf, symbolizeAndNamePools } from "../results.ts";
import { validationFinding } from "../validation/errors.ts";
import type { WatchedProcess } from "../watched_process.ts";
import { findingOf, forceOf, type Invocation } from "./findings.ts";
import { notesOn } from "./notes.ts";
import type { Case, Place } from "./places.ts";
import type { Run } from "./run.ts";
import { settle } from "./settle.ts";
import type { Sweep } from "./sweep.ts";
import { findingIdOf, isGraver } from "./trial.ts";

interface Judged {
  place: Place;
  summary: SweptCallSite;
  finding: Finding | undefined;
}

/** The pools' verdicts are those of the strict run, or of a control where nothing could be refused. */
export async function verdictOf(
  sweep: Sweep,
  options: CheckOptions,
  invocation: Invocation,
): Promise<Checked[]> {
  const { control, places, wholeRuns } = sweep;
  const strict = wholeRuns.find(({ run }) => run.plan.device === "strict")?.run;
  const base = control.failed ?? strict ?? control.runs[0]!;
  const runsOf = (
    { seen, cases }: Place,
  ): Run[] => [seen[0]!.run, ...cases.flatMap(({ trial }) => trial?.run ?? [])];
  const runs = new Set([base, ...places.flatMap(runsOf)]);
  const linesHint = await symbolizeAndNamePools({
    processes: [...runs].flatMap(({ watched }) => watched.processes),
  });
  const notes = notesOn(sweep);
  if (places.length === 0) {
    return resultsOf(base.watched, { ...options, linesHint, isSwept: true }, () => ({ notes }));
  }
  if (strict) settle(strict, sweep);
  const judged = places.map((place) => judge(place, base, invocation))
    .sort((a, b) => rank(a) - rank(b));
  const byProcess = Map.groupBy(judged, ({ place }) => processIndexOf(place, base));
  return resultsOf(
    base.watched,
    { ...options, linesHint, isSwept: true },
    (_, index): ExtraResults => {
      const own = byProcess.get(index) ?? [];
      return {
        notes: own.length > 0 ? notes : [],
        findings: own.flatMap(({ place }) => invalidUsageAt(place, base)),
        unserved: own.flatMap(({ finding }) => finding ?? []),
        ...own.length > 0 && {
          sweep: own.flatMap(({ place }) => place.cases.map(rowOf)),
          swept: {
            runs: sweep.runner.runs,
            repeatable: control.isRepeatable,
            work: control.runs[0]!.work,
            places: own.map(({ summary }) => summary),
          },
        },
      };
    },
  );
}

/** The base's own invalid calls are findings already. */
function invalidUsageAt({ cases }: Place, base: Run): Finding[] {
  const trial = cases.map(({ trial }) => trial).find((one) =>
    one?.harm?.invalid && one.run !== base && findingIdOf(one) !== "no-recovery"
  );
  return trial ? [validationFinding(trial.harm!.invalid!)] : [];
}

/** Of equally grave places, the one that a player is likelier to meet comes first. */
function rank({ summary, place: { cases } }: Judged): number {
  const whens = cases.map(({ when }) => WHENS.indexOf(when));
  return CALL_SITE_STATES.indexOf(summary.state) * WHENS.length +
    Math.min(WHENS.length - 1, ...whens);
}

/** A place is shown with the process that it harmed, or else with the first that had it. */
function processIndexOf({ seen, cases }: Place, base: Run): number {
  const { run, response } = cases.find(({ trial }) => trial?.harm && trial.response)?.trial ?? {};
  const harmed = response && run!.processOf(response);
  const [process, from] = harmed ? [harmed, run!] : [seen[0]!.process, seen[0]!.run];
  const judgedIn = ({ processes }: Run): WatchedProcess[] =>
    processes.flatMap((one) => one.process.hasPools ? [one.process] : []);
  const isNamesake = ({ name }: WatchedProcess): boolean => name === process.name;
  const own = judgedIn(base).filter(isNamesake);
  const same = own[judgedIn(from).filter(isNamesake).indexOf(process)] ?? own[0];
  return same ? judgedIn(base).indexOf(same) : 0;
}

function rowOf(one: Case): SweepRow {
  const { place: { id, call, stack = [] }, failure, trial, when } = one;
  return {
    place: id,
    call,
    code: codeName(failure.code),
    stack,
    when: trial && trial.outcome !== "recovers" ? trial.when : when,
    outcome: trial?.outcome ?? "not-reached",
    force: forceOf(one),
  };
}

function judge(place: Place, base: Run, invocation: Invocation): Judged {
  const { id, call, stack = [], cases } = place;
  const tried = cases.filter(({ trial }) => trial);
  const gravest = tried.reduce<Case | undefined>(
    (most, one) => isGraver(one.trial!, most?.trial) ? one : most,
    undefined,
  );
  const finding = gravest && findingOf(gravest, invocation);
  const state = finding ? finding.severity === "error" ? "unsafe" : "no-recovery" : stateOf(place);
  const refusals = base.processes.flatMap(({ forcer }) => [...forcer.survey.sightings.values()])
    .reduce((sum, sighting) => sum + (place.has(sighting.stack) ? sighting.refusals : 0), 0);
  const room = cases.find(({ when }) => when === "more-load")?.room;
  return { place, finding, summary: { id, call, stack, state, room, refusals } };
}

/** That of a place with no finding. */
function stateOf({ cases, isCounted }: Place): SweptCallSite["state"] {
  if (cases.length === 0) return isCounted ? "counted" : "never-full";
  const outcomes = cases.map(({ trial }) => trial?.outcome ?? "not-reached");
  return (["unknown", "not-reached", "stops"] as const).find((one) => outcomes.includes(one)) ??
    "proved";
}
