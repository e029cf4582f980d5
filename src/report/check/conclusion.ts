// Decides what a check concludes. The terminal, the JSON and the page only format the conclusion.

import { number, plural } from "../../base/text/words.ts";
import type { PoolAdvice } from "../../model/format/advice.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { FindingId } from "../../model/format/findings.ts";
import type { Finding } from "../../model/format/result.ts";
import type { Tone } from "./entries.ts";
import { leadingFindings, sweepCaveats, sweepHeading } from "./sweep_summary.ts";

export interface Conclusion {
  /** The tone is `error` exactly when the check does not pass. */
  tone: Tone;
  /** Every statement, in one line. */
  headline: string;
  /** The statement that explains `tone`, which is the page's heading. */
  main: string;
}

/** One clause of the headline. A statement with no tone is context, and is never the main one. */
interface Statement {
  text: string;
  tone?: Tone;
  /** The findings that this statement reports, which need no statement of their own. */
  findings?: readonly Finding[];
}

const FINDING_TEXTS: Partial<Record<FindingId, string>> = {
  "unserved": "the program may not have recovered from a failed allocation",
  "broken-recovery": "recovery from a failed allocation does not work",
  "leak": "live sets kept rising until the end",
  "pool-leak": "pools are leaking",
  "overcommit": "allocations exceed a pool's limits",
  "pool-churn": "pools are created and destroyed continually",
  "oversized-pools": "many pools are nearly empty",
  "missing-variable-count": "a variable binding is allocated without a count",
  "device-limit": "a layout exceeds a device limit",
  "layout-too-large": "a layout is too large for its pools",
  "update-after-bind-limit": "the update-after-bind pools are too large for some devices",
};

export function conclusionOf(checked: Checked): Conclusion {
  const statements = statementsOn(checked);
  const hasWarning = statements.some(({ tone }) => tone === "warning" || tone === "error");
  const tone = checked.outcome !== "passes" ? "error" : hasWarning ? "warning" : "fine";
  const headline = statements.map(({ text }) => text).join("; ");
  return { tone, headline, main: statements.find((one) => one.tone === tone)?.text ?? headline };
}

export function headline(checked: Checked): string {
  return conclusionOf(checked).headline;
}

function statementsOn(checked: Checked): Statement[] {
  const { outcome, pools, suppressions, swept, leftOut } = checked;
  const findings = leadingFindings(checked);
  const usage = usageStatement(checked, findings);
  const sweep = swept && sweepStatement(checked, findings);
  const results = [
    swept ? undefined : unrecoveredStatement(checked, findings),
    ...poolStatements(checked, findings),
    recoveryStatement(checked),
    allocatorStatement(checked),
  ].filter((one) => one !== undefined);
  const reported = new Set([sweep, usage, ...results].flatMap((one) => one?.findings ?? []));
  const others = findingStatements(findings.filter((one) => !reported.has(one)));
  // Say "every pool fits" only if there is no finding but pool churn, which only costs time.
  const everythingFits = !swept && results.length === 0 && !suppressions &&
    others.every(({ findings }) => findings?.[0]?.id === "pool-churn");

  const statements: (Statement | false | undefined)[] = [
    sweep,
    ...swept ? sweepCaveats(swept, leftOut).map((text) => ({ text })) : [],
    usage,
    ...results,
    everythingFits && { text: everythingFitsText(checked), tone: "fine" },
    ...others,
    suppressions && {
      text: `${checked.fits ? "passes, with " : ""}${plural(suppressions.length, "suppression")}`,
      tone: "fine",
    },
    outcome === "program-failed" && { text: "the program failed", tone: "error" },
    outcome === "unreadable" && { text: "some calls could not be read", tone: "error" },
  ];
  const failsOn = checked.notes.some(({ id }) => id === "fail-on");
  const canFragment = pools.filter(({ exposure }) => exposure);
  if (canFragment.length > 0) {
    const text = poolsText(canFragment, pools, "can fragment", "can fragment");
    // If no other statement is an error, this is what --fail-on matched.
    statements.push({ text, tone: failsOn ? "error" : undefined });
  }
  if (failsOn) statements.push({ text: "fails because of --fail-on", tone: "error" });
  return statements.filter((one) => typeof one === "object");
}

/** A problem is an error if one of its findings or verdicts fails the check, and otherwise a warning. */
function problem(
  text: string,
  findings: readonly Finding[],
  subjects: readonly { verdict: { fails: boolean } }[] = [],
): Statement {
  const fails = findings.some(({ fails }) => fails) ||
    subjects.some(({ verdict }) => verdict.fails);
  return { text, tone: fails ? "error" : "warning", findings };
}

function withId(findings: readonly Finding[], ...ids: FindingId[]): Finding[] {
  return findings.filter(({ id }) => ids.includes(id));
}

function usageStatement(checked: Checked, findings: readonly Finding[]): Statement | undefined {
  const { usage, sites, program, validated, outcome } = checked;
  if (usage === "unknown") return undefined;
  if (usage === "invalid") {
    const statement = problem("invalid usage", withId(findings, "invalid-usage"));
    return outcome === "invalid" ? { ...statement, tone: "error" } : statement;
  }
  if (!(program || sites)) return { text: "no invalid usage" };
  // Only the validation layer knows whether a program's sets were still in use by the GPU.
  return validated ? { text: "valid usage of pools and sets" } : undefined;
}

function sweepStatement(checked: Checked, findings: readonly Finding[]): Statement {
  const text = sweepHeading(checked);
  const own = findings.filter(({ id, place }) => place !== undefined || id === "incomplete");
  return own.length > 0 ? problem(text, own) : { text, tone: "fine" };
}

function unrecoveredStatement(
  { pools }: Checked,
  findings: readonly Finding[],
): Statement | undefined {
  const own = withId(findings, "unserved");
  const failing = pools.filter(({ verdict }) => verdict.state === "unserved" && verdict.fails);
  if (own.length === 0 && failing.length === 0) return undefined;
  const verb = own.some(hasSymptom) ? "did not recover" : "may not have recovered";
  return problem(`an allocation failed, and the program ${verb}`, own, failing);
}

/** Whether a failure visibly affected the program. That can be so even if the cause is unknown. */
function hasSymptom({ fault, related, endedProgram }: Finding): boolean {
  return fault === "application" || related !== undefined || endedProgram === true;
}

function poolStatements(checked: Checked, findings: readonly Finding[]): Statement[] {
  const { pools } = checked;
  const inState = (state: PoolAdvice["verdict"]["state"]): PoolAdvice[] =>
    pools.filter(({ verdict }) => verdict.state === state && !verdict.suppressed);
  const leaks = withId(findings, "leak");
  const isLeakSuppressed = leaks.length === 0 && withId(checked.findings, "leak").length > 0;
  const leaking = pools.filter(({ leak, verdict }) => leak || verdict.state === "leaks");
  const [tooSmall, undecided] = [inState("too-small"), inState("undecided")];

  const statements: Statement[] = [];
  if (leaking.length > 0 && !isLeakSuppressed) {
    statements.push(problem(poolsText(leaking, pools, "leaks sets", "leak sets"), leaks, leaking));
  }
  if (tooSmall.length > 0) {
    const text = poolsText(tooSmall, pools, "is too small", "are too small");
    statements.push(problem(text, withId(findings, "overcommit"), tooSmall));
  }
  // A sweep's own warning says the same.
  if (undecided.length > 0 && withId(findings, "inconclusive").length === 0) {
    const ranOut = poolsText(undecided, pools, "ran out", "ran out");
    statements.push({
      text: `${ranOut}, and it is unknown whether the program recovers`,
      tone: doubtTone(checked),
    });
  }
  return statements;
}

/** Doubt about recovery is a warning, unless a sweep or a suppression has dealt with the failures. */
function doubtTone({ swept, suppressions }: Checked): Tone | undefined {
  return swept || suppressions ? undefined : "warning";
}

function recoveryStatement(checked: Checked): Statement | undefined {
  const { total, recovered, doubtful = 0 } = checked.refusals;
  if (checked.swept || total === 0 || recovered < total) return undefined;
  const failures = plural(total, "failed allocation");
  return doubtful > 0
    ? { text: `${failures}, after which work may have been dropped`, tone: doubtTone(checked) }
    : { text: `${failures}, ${total > 1 ? "all " : ""}recovered`, tone: "fine" };
}

function allocatorStatement({ allocators }: Checked): Statement | undefined {
  const unsafe = allocators.filter(({ verdict }) =>
    verdict.fails || (verdict.state === "unsafe" && !verdict.suppressed)
  );
  if (unsafe.length === 0) return undefined;
  const text = shareText(unsafe.length, allocators.length, "allocator", "is unsafe", "are unsafe");
  return problem(text, [], unsafe);
}

/** A statement for each id. A lab driver's findings are not the program's, so they count only if they fail. */
function findingStatements(findings: readonly Finding[]): Statement[] {
  const notable = findings.filter(({ fails, severity, labDriver }) =>
    fails || (severity !== "info" && !labDriver)
  );
  return Array.from(
    Map.groupBy(notable, ({ id }) => id),
    ([id, same]) => problem(FINDING_TEXTS[id] ?? `the check found ${id}`, same),
  );
}

function everythingFitsText({ pools, allocators, partial, warnings, usage }: Checked): string {
  if (pools.length === 0 && allocators.length > 0) return "every allocator is safe";
  return partial || warnings || usage !== "valid"
    ? "no pool is too small for the calls that were seen"
    : "every pool fits";
}

/** Counts pools by `summed`, because one entry can represent many identical pools. */
function poolsText(
  some: readonly PoolAdvice[],
  all: readonly PoolAdvice[],
  one: string,
  several: string,
): string {
  const count = (pools: readonly PoolAdvice[]): number =>
    pools.reduce((sum, { summed = 1 }) => sum + summed, 0);
  return shareText(count(some), count(all), "pool", one, several);
}

/** For example "2 of 3 pools are too small", or "the pool is too small" if there is only one. */
function shareText(count: number, all: number, noun: string, one: string, several: string): string {
  if (all === 1) return `the ${noun} ${one}`;
  return `${number(count)} of ${plural(all, noun)} ${count === 1 ? one : several}`;
}
