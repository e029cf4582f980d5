// From a finished sweep to a verdict for each process.

import type { CheckOptions } from "../check/check.ts";
import type { PoolHistory } from "../check/history/pool_history.ts";
import type { Note } from "../format/advice.ts";
import type { Checked } from "../format/checked.ts";
import type { Finding } from "../format/result.ts";
import { PLACE_STATES, type SweepRow, type SweptPlace, WHENS } from "../format/sweep.ts";
import { codeName } from "../scenario/result_codes.ts";
import { type More, nameAll, resultsOf } from "../stress/results.ts";
import { validationFinding } from "../stress/validation/errors.ts";
import { SUGGEST_VALIDATE } from "../stress/validation/notes.ts";
import type { WatchedProcess } from "../stress/watched_process.ts";
import { number, plural } from "../text/words.ts";
import type { Control } from "./control.ts";
import { findingOf, forceOf, type Invocation } from "./findings.ts";
import type { Case, Place } from "./places.ts";
import type { Run } from "./run.ts";
import type { Sweep } from "./sweep.ts";
import { findingIdOf, isGraver } from "./trial.ts";

interface Judged {
  place: Place;
  summary: SweptPlace;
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
  const runs = new Set([
    base,
    ...places.flatMap((
      { seen, cases },
    ) => [seen[0]!.run, ...cases.flatMap(({ trial }) => trial?.run ?? [])]),
  ]);
  const linesHint = await nameAll({
    processes: [...runs].flatMap(({ watched }) => watched.processes),
  });
  const notes = [...notesOn(sweep), ...sweep.sawRelease ? [SUGGEST_VALIDATE] : []];
  if (places.length === 0) {
    return resultsOf(base.watched, { ...options, linesHint, isSwept: true }, () => ({ notes }));
  }
  if (strict) settle(strict, sweep);
  const judged = places.map((place) => judge(place, base, invocation))
    .sort((a, b) => rank(a) - rank(b));
  const byProcess = Map.groupBy(judged, ({ place }) => processIndexOf(place, base));
  return resultsOf(base.watched, { ...options, linesHint, isSwept: true }, (_, index): More => {
    const own = byProcess.get(index) ?? [];
    return {
      notes: own.length > 0 ? notes : [],
      findings: own.flatMap(({ place }) => invalidUsageAt(place, base)),
      unserved: own.flatMap(({ finding }) => finding ?? []),
      ...own.length > 0 && {
        sweep: own.flatMap(({ place }) => place.cases.map(rowOf)),
        swept: {
          runs: sweep.runs,
          repeatable: control.isRepeatable,
          work: control.runs[0]!.work,
          places: own.map(({ summary }) => summary),
        },
      },
    };
  });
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
  return PLACE_STATES.indexOf(summary.state) * WHENS.length + Math.min(WHENS.length - 1, ...whens);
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
  const { id, call, stack = [], cases, isCounted } = place;
  const tried = cases.filter(({ trial }) => trial);
  const gravest = tried.reduce<Case | undefined>(
    (most, one) => isGraver(one.trial!, most?.trial) ? one : most,
    undefined,
  );
  const finding = gravest && findingOf(gravest, invocation);
  const has = (outcome: string): boolean => tried.some(({ trial }) => trial!.outcome === outcome);
  const state = cases.length === 0
    ? isCounted ? "counted" : "never-full"
    : finding
    ? finding.severity === "error" ? "unsafe" : "no-recovery"
    : has("unknown")
    ? "unknown"
    : tried.length < cases.length
    ? "not-reached"
    : has("stops")
    ? "stops"
    : "proved";
  const refusals = base.processes.flatMap(({ forcer }) => [...forcer.survey.sightings.values()])
    .reduce((sum, sighting) => sum + (place.has(sighting.stack) ? sighting.refusals : 0), 0);
  const room = cases.find(({ when }) => when === "more-load")?.room;
  return { place, finding, summary: { id, call, stack, state, room, refusals } };
}

/** Tells the strict run's pools what the count has settled, and what the controls show them to need. */
function settle(strict: Run, { places, control }: Sweep): void {
  const failing = new Set<PoolHistory>();
  for (const { trial } of places.flatMap(({ cases }) => cases)) {
    if (trial?.run !== strict || !findingIdOf(trial) || !trial.response) continue;
    // It got its sets, though by an invalid call.
    if (trial.harm?.invalid && trial.response.refusal.servedBy) continue;
    for (const pool of trial.response.refusal.calls.keys()) failing.add(pool);
  }
  const didAllWork = control.shortfallOf(strict) === 0 && !control.mayHaveDropped &&
    failing.size === 0;
  const needs = control.runs[0]!.processes.flatMap(({ process: { program }, forcer }) =>
    program.records().map((record) => ({ record, key: forcer.survey.keyOf(record.spec) }))
  );
  const byKind = Map.groupBy(needs, ({ key }) => key);
  for (const { process: { program }, forcer } of strict.processes) {
    for (const pool of program.history.pools.values()) {
      const record = program.recordOf(pool.spec);
      const { refusals } = pool;
      if (didAllWork) {
        Object.assign(refusals, { recovered: refusals.total, unserved: 0, doubtful: 0 });
      }
      if (!failing.has(pool)) {
        refusals.unserved = 0;
        continue;
      }
      const unserved = Math.max(1, refusals.unserved + refusals.doubtful);
      const recovered = Math.min(refusals.recovered, refusals.total - unserved);
      Object.assign(refusals, { recovered, unserved, doubtful: 0 });
      for (const { record: other } of byKind.get(forcer.survey.keyOf(record.spec)) ?? []) {
        record.keepPeaksOf(other);
      }
    }
  }
}

function notesOn(
  { control, stoppedBy, sawNoise, failedEarly, untriedMakers, runs }: Sweep,
): Note[] {
  const notes = {
    "control-failed": control.failed &&
      "The program failed with nothing refused, so no failure was forced.",
    "work": runs > 1 && !control.failed && workText(control),
    "control-refused": control.runs.some(({ responses }) => responses.length > 0) &&
      "Calls were refused in the control runs too" +
        (control.mayHaveDropped
          ? ", so equal work does not show that none was dropped. Sweep on a driver whose pools grow, such as lavapipe."
          : ", and the program recovered from them."),
    "noise": sawNoise &&
      "A run was harmed, but not in the same way when it was repeated, so nothing is blamed for that.",
    "failed-early": failedEarly &&
      "A run failed before it came to any forced failure. An earlier one may have left something behind, such as a lock file.",
    "recovery-pools": untriedMakers > 0 &&
      `Recovery code makes pools at ${
        plural(untriedMakers, "more place")
      }, where their creation was not failed.`,
    "interrupted": stoppedBy === "signal" &&
      `The sweep was interrupted after ${plural(runs, "run")}, and this is the verdict so far.`,
    "max-runs": stoppedBy === "limit" &&
      `The sweep ended at its limit, after ${plural(runs, "run")}, with the likeliest failures ` +
        "tried first. Some of the rest may do harm: raise --max-runs to reach them.",
  };
  return Object.entries(notes).flatMap(([id, text]) => text ? [{ id, text }] : []);
}

function workText({ runs, measure, wasCut, isRepeatable, work }: Control): string {
  const counts = [...new Set(runs.map((run) => number(run.work[measure])))].join(" and then ");
  const made = `${counts} ${measure === "draws" ? "draws and dispatches" : "descriptor writes"}`;
  if (isRepeatable && work > 0) {
    return `The program is repeatable: with nothing refused it makes ${made}.`;
  }
  const cause = wasCut
    ? "The program is not repeatable, as --seconds cut it short."
    : isRepeatable
    ? "The program makes no draws, dispatches or descriptor writes."
    : `The program is not repeatable: with nothing refused it made ${made}.`;
  return `${cause} Lost work cannot be told then, so only the other kinds of harm were judged.`;
}
