// Compares what fails a check without a finding: a pool's verdict, and how the program ended.

import type { Checked } from "../../../model/format/checked.ts";
import { WHOLE_RUN } from "../../check/stable_names.ts";
import { stateText } from "../../phrases.ts";
import { type Change, isRegression } from "../changes.ts";
import { hasProgramFailed, isCutShort, isStressed } from "./coverage.ts";
import { isOnBothSides, type JudgedSite, type MatchedPools } from "./pools.ts";
import type { ProgramPair } from "./program_pair.ts";

interface Verdict {
  /** 2 if it fails the check, 1 if it is a warning, and otherwise 0. */
  level: number;
  isSuppressed: boolean;
  text: string;
}

/** Call this after `compareFindings`, so that a change which a finding shows is not listed twice. */
export function compareVerdicts(pair: ProgramPair): void {
  const isSameTest = isStressed(pair.before) === isStressed(pair.after);
  for (const match of pair.pools) {
    const { subject, before, after } = match;
    if (after.length === 0) {
      pair.skip(subject, "the new run did not create it");
      continue;
    }
    const change = verdictChange(match);
    const isListed = change &&
      pair.changesOf(subject).some((one) =>
        isRegression(change) ? isRegression(one) : one.direction === "fixed"
      );
    if (change && !isListed) {
      if (!isSameTest) pair.skip(subject, "its verdict: only one of the runs was made by stress");
      else if (isRegression(change) || !isCutShort(pair.after)) pair.add(change);
      else pair.skip(subject, "its verdict: the new run ended early");
    }
    if (before.length === 0) {
      if (pair.changesOf(subject).length > 0) continue;
      pair.add({ direction: "neutral", kind: "added", subject, title: "not in the baseline" });
    } else if (canFragment(after) && !canFragment(before)) {
      const title = "can fragment, because it frees sets of different sizes";
      pair.add({ direction: "neutral", kind: "can-fragment", subject, title });
    }
  }
}

function canFragment(sites: readonly JudgedSite[]): boolean {
  return sites.some(({ pools }) => pools.some(({ exposure }) => exposure));
}

function verdictChange(match: MatchedPools): Change | undefined {
  const worstFirst = (sites: JudgedSite[]): Verdict[] =>
    sites.map(verdictOf).sort((a, b) => b.level - a.level);
  const [before, after] = [worstFirst(match.before), worstFirst(match.after)];
  const change = { kind: "verdict", subject: match.subject };
  const unsuppressed = after.filter(({ isSuppressed }) => !isSuppressed);
  const worse = unsuppressed.findIndex(({ level }, i) => level > (before[i]?.level ?? 0));
  if (worse >= 0) {
    const { text } = unsuppressed[worse]!;
    return isOnBothSides(match)
      ? {
        ...change,
        direction: "worse",
        title: text,
        before: before[worse]?.text ?? "not created",
        after: text,
      }
      : { ...change, direction: "new", title: text };
  }
  const better = after.findIndex(({ level }, i) => level < (before[i]?.level ?? 0));
  if (better < 0) return undefined;
  const { text } = after[better]!;
  return { ...change, direction: "better", title: text, before: before[better]!.text, after: text };
}

function verdictOf({ pools, allocator }: JudgedSite): Verdict {
  if (allocator) {
    const { state, fails, suppressed = false } = allocator.verdict;
    const level = fails || suppressed ? 2 : state === "unsafe" ? 1 : 0;
    const text = level === 2 ? "does not recover in this workload" : `is ${state}`;
    return { level, isSuppressed: suppressed, text };
  }
  const verdicts = pools.map(({ verdict }) => verdict);
  const verdict = verdicts.find(({ fails }) => fails) ??
    verdicts.find(({ suppressed }) => suppressed) ?? verdicts[0]!;
  const { fails, suppressed = false } = verdict;
  return { level: fails || suppressed ? 2 : 0, isSuppressed: suppressed, text: stateText(verdict) };
}

export function compareEndings(pair: ProgramPair): void {
  const { before, after } = pair;
  const subject = WHOLE_RUN;
  if (after.outcome === "unreadable" && before.outcome !== "unreadable") {
    const title = "the program's calls could not be read";
    pair.add({ direction: "new", kind: "unreadable", subject, title });
  }
  if (hasProgramFailed(before) === hasProgramFailed(after)) return;
  if (!before.program || !after.program || isStressed(before) !== isStressed(after)) {
    return pair.skip(subject, "how the program ended: the runs were not made in the same way");
  }
  const isSuppressed = after.findings.some(({ endedProgram, suppressed }) =>
    endedProgram && suppressed
  );
  const failed = hasProgramFailed(after);
  pair.add({
    direction: !failed ? "better" : isSuppressed ? "neutral" : "worse",
    kind: "program-failed",
    subject,
    title: failed ? "the program failed" : "the program no longer fails",
    before: endText(before),
    after: endText(after),
  });
}

function endText({ program, outcome }: Checked): string {
  if (program?.signal) return `ended by ${program.signal}`;
  if (program?.exitCode) return `exit code ${program.exitCode}`;
  return outcome === "program-failed" ? "its launcher failed" : "no error";
}
