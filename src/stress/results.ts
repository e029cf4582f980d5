// From a watched program to its finished verdicts.

import type { Checked } from "../check/checked.ts";
import type { Note } from "../format/advice.ts";
import { symbolize } from "../symbols/symbolize.ts";
import type { ProgramEnd } from "../system/program_end.ts";
import { number, plural } from "../text/words.ts";
import type { Watched } from "./watch.ts";
import type { WatchedProcess } from "./watched_process.ts";

/** One for each process that made a pool. With `isStressed`, the program was meant to be refused. */
export async function resultsOf(watched: Watched, isStressed: boolean): Promise<Checked[]> {
  const judged = watched.processes.filter(({ process }) => process.hasPools || process.garbled);
  const howToGetLines = await symbolize(judged.flatMap(({ process }) => process.stacks.all));
  return judged.map(({ process, end }, index) => {
    const checked = process.verdict(process.garbled ? { ...end, ending: "stopped" } : end);
    if (judged.length > 1) checked.name += ` (process ${index + 1} of ${judged.length})`;
    if (isStressed) judgeStress(checked, process, end, watched.wasStopped);
    const lacksLines = ({ stack }: Checked["findings"][number]): boolean =>
      stack !== undefined && stack[0]?.line === undefined;
    if (checked.findings.some(lacksLines)) {
      checked.notes.push({ id: "no-lines", text: howToGetLines });
    }
    if (process.garbled) {
      if (checked.outcome !== "fails") checked.outcome = "unreadable";
      checked.usage = checked.usage === "invalid" ? "invalid" : "unknown";
      checked.notes.unshift({
        id: "garbled",
        text:
          `The program overwrote the memory that it shares with poolscope: ${process.garbled}. ` +
          "Its later calls were let through unseen. Look for a stray write, as with AddressSanitizer.",
      });
    }
    return checked;
  });
}

function judgeStress(
  checked: Checked,
  { eachSite, refusedByDriver }: WatchedProcess,
  end: ProgramEnd,
  wasStopped: boolean,
): void {
  // An invalid pool is no bad input here, but what the program did.
  if (checked.outcome === "invalid") checked.outcome = "fails";
  const hasFailed = !wasStopped && end.exitCode !== 0 && checked.outcome === "passes";
  if (hasFailed) checked.outcome = "program-failed";
  const { total, recovered } = checked.refusals;
  const notes: (Note | false | undefined)[] = [
    {
      id: "ending",
      text: `The program ${end.fate}.` +
        (hasFailed && total === recovered
          ? " No refusal was outstanding, so nothing here shows that its pools are the cause."
          : ""),
    },
    refusedByDriver > 0 && {
      id: "own-driver",
      text: `Your own driver refused ${plural(refusedByDriver, "call")} that had been let through.`,
    },
    total === 0 && {
      id: "not-exercised",
      text: checked.findings.some(({ id }) => id === "overcommit")
        ? "Nothing was refused, so the program's recovery code was not exercised."
        : "No pool ever ran out, so the program's recovery code was not exercised. To reach it, " +
          "run a heavier scene, or build with smaller pools.",
    },
    eachSite && total > 0 && {
      id: "each-site",
      text: `--each-site forced a refusal at ${plural(eachSite.forced, "call site")}.` +
        (eachSite.spared > 0
          ? ` It forced none at ${number(eachSite.spared)} more, which can count on room.`
          : ""),
    },
  ];
  checked.notes.push(...notes.filter((note) => typeof note === "object"));
}
