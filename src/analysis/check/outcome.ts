// Decides whether a check passes. No other file does.

import { series } from "../../base/text/words.ts";
import { mostImportant } from "../../engine/findings/collect.ts";
import type { Note } from "../../model/format/advice.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { FindingId } from "../../model/format/findings.ts";
import type { Stack } from "../../model/format/parts.ts";
import type { Finding } from "../../model/format/result.ts";
import { causesOfAllocator, causesOfPools, withSuppressed } from "./suppress/causes.ts";
import { type Rule, ruleText } from "./suppress/file.ts";
import { matches, type Subject, Suggester } from "./suppress/match.ts";

/** A word of --fail-on: a finding's id, or `warning` for every warning about the program. */
export type FailOn = FindingId | "warning";

/** The user's choices of what fails a check: --fail-on and --suppress. */
export interface Policy {
  /** What these words name fails the check, whatever its severity. */
  failOn?: readonly FailOn[];
  /**
   * A finding that matches one of these rules does not fail the check. If the list is present, even
   * empty, a rule is suggested for each remaining failure.
   */
  suppress?: readonly Rule[];
}

/** A reason why a check cannot pass, other than an error in the use of pools. */
export type CheckProblem = "unreadable" | "program-failed";

/** What the decision needs that the result does not hold. */
export interface OutcomeContext {
  problem?: CheckProblem;
  /** Some calls could not be read. */
  hasUnreadCalls: boolean;
  /** The findings that show invalid usage, whatever their ids. */
  invalidUsage: readonly Finding[];
  /** The findings that make the input itself invalid. */
  invalidInput: readonly Finding[];
  /** Every call stack that allocated sets. */
  stacks: readonly Stack[];
}

/** In order of priority: the first outcome that any result has determines the exit code. */
const EXIT_CODES = { "invalid": 2, "fails": 1, "unreadable": 2, "program-failed": 4 };

/** The most suppression rules to suggest for failures that have no listed finding. */
const MAX_POOL_RULES = 16;

const SUPPRESSED_END: Note = {
  id: "suppressed-end",
  text: "The run ended at a suppressed failure, so what follows it was not tested.",
};

/** Returns the exit code of a command that produced these results. */
export function exitCodeOf(results: readonly Checked[]): number {
  const outcomes = new Set<string>(results.map(({ outcome }) => outcome));
  return Object.entries(EXIT_CODES).find(([outcome]) => outcomes.has(outcome))?.[1] ?? 0;
}

/**
 * Applies the policy, and returns the final result. `judged` must have every finding: the list is
 * truncated only after all of them have counted toward the outcome.
 */
export function decide(
  judged: Omit<Checked, "outcome" | "fits" | "usage">,
  evidence: OutcomeContext,
  { failOn = [], suppress }: Policy,
): Checked {
  const used = new Set<Rule>();
  const isUnsuppressed = (subject: Subject): boolean => {
    const matching = suppress?.filter((rule) => matches(rule, subject)) ?? [];
    for (const rule of matching) used.add(rule);
    return matching.length === 0;
  };
  const unsuppressed = new Set(judged.findings.filter(isUnsuppressed));
  const anyUnsuppressed = (some: readonly Finding[]): boolean =>
    some.some((one) => unsuppressed.has(one));
  // An error or a warning that was seen on a lab driver is not the program's.
  const isNamed = ({ id, severity, labDriver }: Finding): boolean =>
    failOn.includes(id) || (failOn.includes("warning") && severity === "warning" && !labDriver);
  const fails = (finding: Finding): boolean =>
    isNamed(finding) || (finding.severity === "error" && !finding.labDriver);

  const namedVerdicts = [
    ...failOn.includes("fragmentation") ? fragmentationSubjects(judged) : [],
    ...failOn.includes("warning") ? warningSubjects(judged) : [],
  ].filter(isUnsuppressed);
  const causes = suppress ? applySuppressions(judged, namedVerdicts, isUnsuppressed) : undefined;
  const verdicts = causes?.verdicts ?? judged;
  const found = [...unsuppressed.values().filter(isNamed), ...namedVerdicts];
  const matchedWords = new Set(found.map(({ id }) => failOn.includes(id) ? id : "warning"));
  const failedOn = failOn.filter((word) => matchedWords.has(word));
  const hasFailed = failedOn.length > 0 || unsuppressed.values().some(fails) ||
    [...verdicts.pools, ...verdicts.allocators].some(({ verdict }) => verdict.fails);
  const isEndSuppressed = judged.findings.some((one) => one.endedProgram && !unsuppressed.has(one));
  const { problem, invalidUsage, invalidInput, hasUnreadCalls, stacks } = evidence;
  const outcome = anyUnsuppressed(invalidInput)
    ? "invalid"
    : hasFailed
    ? "fails"
    : problem === "program-failed" && isEndSuppressed
    ? "passes"
    : problem ?? "passes";

  const suggester = new Suggester(judged.findings, stacks);
  const shown = mostImportant([...unsuppressed]);
  const suggested = new Map(
    shown.filter((one) => causes && (fails(one) || causes.unsuppressed.includes(one))).map((
      one,
    ) => [one, suggester.ruleFor(one)]),
  );
  const rules = [...suggested.values()];
  for (const cause of causes?.unsuppressed ?? []) {
    if (rules.length === suggested.size + MAX_POOL_RULES) break;
    if (!rules.some((rule) => matches(rule, cause))) rules.push(suggester.ruleFor(cause));
  }
  const suppressed = judged.findings.filter((one) => !unsuppressed.has(one));
  const suppressions = [...used].sort((a, b) => a.line - b.line)
    .map((rule) => ({ rule: ruleText(rule), line: rule.line }));
  return {
    ...judged,
    ...verdicts,
    swept: judged.swept && {
      ...judged.swept,
      places: judged.swept.places.map((one) =>
        isSiteSuppressed(one.id, suppressed, [...unsuppressed]) ? { ...one, suppressed: true } : one
      ),
    },
    outcome,
    fits: outcome === "passes",
    // Suppressing invalid usage makes the usage unknown, not valid.
    usage: anyUnsuppressed(invalidUsage)
      ? "invalid"
      : hasUnreadCalls || invalidUsage.length > 0
      ? "unknown"
      : "valid",
    findings: [
      ...shown.map((one) => {
        const rule = suggested.get(one);
        return {
          ...one,
          ...fails(one) && { fails: true },
          ...rule && { suppressWith: ruleText(rule) },
        };
      }),
      ...mostImportant(suppressed).map((one) => ({
        ...one,
        suppressed: true,
        suppressedBy: ruleText(suppress!.find((rule) => matches(rule, one))!),
      })),
    ],
    notes: [
      ...judged.notes,
      ...notesOn(failedOn, suppressions),
      // A sweep reports for itself what it did not test.
      ...isEndSuppressed && !judged.swept ? [SUPPRESSED_END] : [],
    ],
    suppressions: used.size > 0 ? suppressions : undefined,
    suppressWith: rules.length > suggested.size
      ? rules.slice(suggested.size).map(ruleText)
      : undefined,
  };
}

/**
 * Whether all of a call site's findings are suppressed. An invalid call after a failure is a second
 * finding, which has no `place` if the judged run made it.
 */
function isSiteSuppressed(
  id: string,
  suppressed: readonly Finding[],
  unsuppressed: readonly Finding[],
): boolean {
  const own = suppressed.filter(({ place }) => place === id);
  const isSameInvalidCall = ({ id, stack }: Finding): boolean =>
    id === "invalid-usage" && stack !== undefined &&
    own.some(({ related }) => related?.stack === stack);
  return own.length > 0 && !unsuppressed.some((one) => one.place === id || isSameInvalidCall(one));
}

/**
 * Returns the pools that trigger `--fail-on fragmentation`. A check has no driver and so no such
 * finding; the closest it has is a pool that can fragment, or that failed within its limits.
 */
function fragmentationSubjects({ pools }: Pick<Checked, "pools">): Subject[] {
  return pools.filter(({ exposure, failedInCapture }) => exposure || failedInCapture?.withinBudget)
    .map(({ name }) => ({ id: "fragmentation", pool: name }));
}

/**
 * Returns the warnings that are verdicts and may have no finding: an allocator that a driver could
 * make fail, and a pool whose failures the program may not have recovered from. A sweep settles the
 * latter by experiment.
 */
function warningSubjects({ pools, allocators, swept }: Parameters<typeof decide>[0]): Subject[] {
  const inDoubt = pools.filter(({ verdict, refusals: failures }) =>
    !swept && (verdict.state === "undecided" || failures?.doubtful)
  );
  return [...allocators.filter(({ verdict }) => verdict.state === "unsafe"), ...inDoubt]
    .filter(({ verdict }) => !verdict.fails)
    .map(({ name }) => ({ id: "unserved", pool: name }));
}

/**
 * Applies the suppressions to the verdicts. A pool or an allocator fails while any of its causes is
 * unsuppressed.
 */
function applySuppressions(
  judged: Parameters<typeof decide>[0],
  namedVerdicts: readonly Subject[],
  isUnsuppressed: (subject: Subject) => boolean,
): { verdicts: ReturnType<typeof withSuppressed>; unsuppressed: Subject[] } {
  const unsuppressed = [...namedVerdicts];
  const areSuppressed = (causes: readonly Subject[]): boolean => {
    const left = causes.filter(isUnsuppressed);
    unsuppressed.push(...left);
    return left.length === 0;
  };
  const causes = causesOfPools(judged, judged.findings);
  const passing = new Set(causes.keys().filter((name) => areSuppressed(causes.get(name)!)));
  const verdicts = withSuppressed(judged, {
    pools: (names) =>
      names.every((name) => passing.has(name)) &&
      names.some((name) => causes.get(name)!.length > 0),
    allocator: (name) => areSuppressed(causesOfAllocator(name, judged.findings)),
  });
  return { verdicts, unsuppressed };
}

function notesOn(failedOn: readonly FailOn[], used: Checked["suppressions"] = []): Note[] {
  const rules = used.map(({ rule, line }) => `${rule} (line ${line})`);
  const found = failedOn.map((word) => word === "warning" ? "a warning" : word);
  return [
    failedOn.length > 0 && { id: "fail-on", text: `--fail-on: found ${series(found)}.` },
    used.length > 0 && { id: "suppressed", text: `--suppress: used ${series(rules)}.` },
  ].filter((note) => note !== false);
}
