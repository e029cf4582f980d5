// Turns a watched program's history into a checked result for each process.

import {
  type CheckOptions,
  checkProgram,
  crashIndex,
  type HistoryContext,
} from "../analysis/check/check.ts";
import { totalFailures } from "../analysis/check/history/pool_history.ts";
import type { ProgramEnd } from "../base/system/program_end.ts";
import { plural } from "../base/text/words.ts";
import type { Note } from "../model/format/advice.ts";
import type { Checked } from "../model/format/checked.ts";
import { creationSiteNames } from "../trace/symbols/creation_sites.ts";
import { symbolize } from "../trace/symbols/symbolize.ts";
import { EachSite } from "./policies/each_site.ts";
import { validationFinding } from "./validation/errors.ts";
import { otherMessagesNote, SUGGEST_VALIDATE } from "./validation/notes.ts";
import type { Watched } from "./watch.ts";
import type { WatchedProcess } from "./watched_process.ts";

/** Findings and notes that the caller adds to a process's result. */
export type ExtraResults = NonNullable<HistoryContext["more"]>;

/**
 * Symbolizes the stacks, and names each unnamed pool after its creation site. Returns advice about
 * missing source lines, or an empty string.
 */
export async function symbolizeAndNamePools(
  { processes }: Pick<Watched, "processes">,
): Promise<string> {
  const hint = await symbolize(
    processes.flatMap(({ process }) => process.hasPools ? process.decoder.stacks.all : []),
  );
  for (const { process: { program, tracker: { pools }, name } } of processes) {
    const created = [...program.history.pools.values()];
    const names = creationSiteNames(
      created.flatMap(({ createdBy }) => createdBy ? [createdBy] : []),
      name,
    );
    for (const { spec, createdBy } of created) {
      const creationSite = createdBy && names.get(createdBy);
      if (creationSite && spec.name === pools.generatedNameOf(spec)) {
        pools.rename(spec, creationSite);
      }
    }
  }
  return hint;
}

/**
 * Returns a result for each process that created a pool. Call `symbolizeAndNamePools` first.
 * `extrasOf` supplies further findings and notes for each process.
 */
export function resultsOf(
  watched: Watched,
  options: CheckOptions & { linesHint: string; isSwept?: boolean },
  extrasOf: (process: WatchedProcess, index: number) => ExtraResults = () => ({}),
): Checked[] {
  const judged = watched.processes.filter(({ process }) => process.hasPools);
  // A launcher's failure is attributed to the processes that failed, or else to the last process.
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
    // Without an exit code, only the destruction of its devices shows that a process ran to
    // completion.
    const isTruncated = end.exitCode === null && tracker.hasLiveDevices;
    const failure = options.isStressed && blamed.includes(one) ? watched.end : undefined;
    const more = extrasOf(process, index);
    const notes = [
      garbled && {
        id: "garbled",
        text: `The program overwrote the memory that it shares with poolscope: ${garbled}. ` +
          "Its later calls were not checked. Look for a stray write, for example with AddressSanitizer.",
      },
      ...options.isStressed ? stressNotes(process, end, failure, options.isSwept) : [],
      !options.isSwept && process.hasUncheckedRelease && SUGGEST_VALIDATE,
      validation && otherMessagesNote(validation.others),
      ...more.notes ?? [],
    ].filter((note) => typeof note === "object");
    const crashedAt = crashIndex(process.program.history, end);
    const findings = [
      ...validation?.all.map((error) => validationFinding(error, crashedAt)) ?? [],
      ...more.findings ?? [],
    ];
    const checked = checkProgram(process.program, {
      scenario: tracker.scenario(name, "", isTruncated),
      notes: tracker.notes,
      warnings: tracker.notes.warningTexts(),
      program: garbled ? { ...end, ending: "stopped" } : end,
      more: {
        ...more,
        findings,
        notes,
        problem: garbled ? "unreadable" : failure ? "program-failed" : more.problem,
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
  { policy, failedByDriver, program, tracker, validation }: WatchedProcess,
  end: ProgramEnd,
  failure: ProgramEnd | undefined,
  isSwept = false,
): (Note | false)[] {
  const { total, recovered } = totalFailures(
    Array.from(program.history.pools.values(), (pool) => pool.failures),
  );
  const exceededLimits = program.records().some(({ firstOver }) => firstOver.size > 0);
  return [
    (!isSwept || failure !== undefined) && {
      id: "ending",
      text: `The program ${end.description}.` +
        (failure && !end.exitCode && !end.signal ? ` Its launcher ${failure.description}.` : "") +
        (failure && !isSwept && total === recovered && tracker.notes.invalidCalls.size === 0 &&
            !validation?.all.length
          ? " No allocation failure was left unrecovered, so nothing here shows that its pools are the cause."
          : ""),
    },
    failedByDriver > 0 && {
      id: "own-driver",
      text: `Your own driver failed ${plural(failedByDriver, "call")} that poolscope had allowed.`,
    },
    total === 0 && !isSwept && {
      id: "not-exercised",
      text: exceededLimits
        ? "No allocation failed, so the program's recovery code was not exercised."
        : "No pool ever ran out, so the program's recovery code was not exercised. To test it, " +
          "add --sweep.",
    },
    policy instanceof EachSite && total > 0 && {
      id: "each-site",
      text:
        `--each-site injected an allocation failure at ${plural(policy.injected, "call site")}.` +
        (policy.untested > 0
          ? ` It did not test ${plural(policy.untested, "other call site")}.`
          : ""),
    },
  ];
}
