// From a watched program to its finished verdicts.

import {
  type CheckOptions,
  checkProgram,
  crashIndex,
  type HistoryContext,
} from "../analysis/check/check.ts";
import { totalFailures } from "../analysis/check/history/pool_history.ts";
import type { ProgramEnd } from "../base/system/program_end.ts";
import { number, plural } from "../base/text/words.ts";
import type { Note } from "../model/format/advice.ts";
import type { Checked } from "../model/format/checked.ts";
import { creationSiteNames } from "../trace/symbols/creation_sites.ts";
import { symbolize } from "../trace/symbols/symbolize.ts";
import { EachSite } from "./policies/each_site.ts";
import { validationFinding } from "./validation/errors.ts";
import { otherMessagesNote, SUGGEST_VALIDATE } from "./validation/notes.ts";
import type { Watched } from "./watch.ts";
import type { WatchedProcess } from "./watched_process.ts";

export type More = NonNullable<HistoryContext["more"]>;

/** Gives the stacks their lines, and the pools their names. Gives what to say of lines that are missing. */
export async function nameAll({ processes }: Pick<Watched, "processes">): Promise<string> {
  const hint = await symbolize(
    processes.flatMap(({ process }) => process.hasPools ? process.decoder.stacks.all : []),
  );
  for (const { process: { program, tracker: { pools }, name } } of processes) {
    const made = [...program.history.pools.values()];
    const names = creationSiteNames(
      made.flatMap(({ createdBy }) => createdBy ? [createdBy] : []),
      name,
    );
    for (const { spec, createdBy } of made) {
      const maker = createdBy && names.get(createdBy);
      if (maker && spec.name === pools.ownNameOf(spec)) pools.rename(spec, maker);
    }
  }
  return hint;
}

/** One for each process that made a pool. Call `nameAll` first. `moreOn` gives what else was found of each. */
export function resultsOf(
  watched: Watched,
  options: CheckOptions & { linesHint: string; isSwept?: boolean },
  moreOn: (process: WatchedProcess, index: number) => More = () => ({}),
): Checked[] {
  const judged = watched.processes.filter(({ process }) => process.hasPools);
  // A launcher's failure is put down to the processes that failed, or else to the last.
  const failed = judged.filter(({ end }) => end.exitCode !== 0);
  const blamed = watched.wasStopped || watched.end.exitCode === 0
    ? []
    : failed.length > 0
    ? failed
    : judged.slice(-1);
  return judged.map((one, index) => {
    const { process, end } = one;
    const { tracker, garbled, validation } = process;
    const name = process.name +
      (judged.length > 1 ? ` (process ${index + 1} of ${judged.length})` : "");
    // With no exit code of its own, only its tidying up shows that it came to its end.
    const isCut = end.exitCode === null && tracker.hasLiveDevices;
    const failure = options.isStressed && blamed.includes(one) ? watched.end : undefined;
    const more = moreOn(process, index);
    const notes = [
      garbled && {
        id: "garbled",
        text: `The program overwrote the memory that it shares with poolscope: ${garbled}. ` +
          "Its later calls were let through unseen. Look for a stray write, as with AddressSanitizer.",
      },
      ...options.isStressed ? stressNotes(process, end, failure, options.isSwept) : [],
      !options.isSwept && process.recoveryByRelease.isSeen && SUGGEST_VALIDATE,
      validation && otherMessagesNote(validation.others),
      ...more.notes ?? [],
    ].filter((note) => typeof note === "object");
    const crashedAt = crashIndex(process.program.history, end);
    const findings = [
      ...validation?.all.map((error) => validationFinding(error, crashedAt)) ?? [],
      ...more.findings ?? [],
    ];
    const checked = checkProgram(process.program, {
      scenario: tracker.scenario(name, "", isCut),
      notes: tracker.notes,
      warnings: tracker.notes.warningTexts(),
      program: garbled ? { ...end, ending: "stopped" } : end,
      more: {
        ...more,
        findings,
        notes,
        problem: garbled ? "unreadable" : failure && "program-failed",
      },
    }, options);
    if (
      options.linesHint &&
      checked.findings.some(({ stack }) => stack && (stack.length < 2 || !stack[0]!.line))
    ) {
      checked.notes.push({ id: "no-lines", text: options.linesHint });
    }
    return checked;
  });
}

function stressNotes(
  { answerer, refusedByDriver, program, tracker, validation }: WatchedProcess,
  end: ProgramEnd,
  failure: ProgramEnd | undefined,
  isSwept = false,
): (Note | false)[] {
  const { total, recovered } = totalFailures(
    Array.from(program.history.pools.values(), (pool) => pool.refusals),
  );
  const isOverdrawn = program.records().some(({ firstOver }) => firstOver.size > 0);
  return [
    (!isSwept || failure !== undefined) && {
      id: "ending",
      text: `The program ${end.fate}.` +
        (failure && !end.exitCode && !end.signal ? ` Its launcher ${failure.fate}.` : "") +
        (failure && !isSwept && total === recovered && tracker.notes.invalidCalls.size === 0 &&
            !validation?.all.length
          ? " No refusal was outstanding, so nothing here shows that its pools are the cause."
          : ""),
    },
    refusedByDriver > 0 && {
      id: "own-driver",
      text: `Your own driver refused ${plural(refusedByDriver, "call")} that had been let through.`,
    },
    total === 0 && !isSwept && {
      id: "not-exercised",
      text: isOverdrawn
        ? "Nothing was refused, so the program's recovery code was not exercised."
        : "No pool ever ran out, so the program's recovery code was not exercised. To reach it, " +
          "add --sweep.",
    },
    answerer instanceof EachSite && total > 0 && {
      id: "each-site",
      text: `--each-site forced a refusal at ${plural(answerer.forced, "call site")}.` +
        (answerer.spared > 0
          ? ` It forced none at ${number(answerer.spared)} more, which were not tested.`
          : ""),
    },
  ];
}
