// The one place where it is decided whether a check passes.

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

export interface Policy {
  /** These fail a check too, whatever their severity. */
  failOn?: readonly FindingId[];
  /** What these match fails nothing. With any list, even an empty one, rules are offered for the rest. */
  suppress?: readonly Rule[];
}

/** What keeps a check from passing, other than a fault of its pools. */
export type CheckProblem = "unreadable" | "program-failed";

/** What the decision needs that the result does not hold. */
export interface OutcomeContext {
  problem?: CheckProblem;
  /** Some calls could not be read. */
  isUnread: boolean;
  /** The findings that show invalid usage, whatever their ids. */
  misuses: readonly Finding[];
  /** Those that make the input itself invalid. */
  invalidInput: readonly Finding[];
  /** Every stack that allocated. */
  stacks: readonly Stack[];
}

/** The first outcome that any result has gives the exit code. */
const EXIT_CODES = { "invalid": 2, "fails": 1, "unreadable": 2, "program-failed": 4 };

const MAX_POOL_RULES = 16;

export function exitCodeOf(results: readonly Checked[]): number {
  const outcomes = new Set<string>(results.map(({ outcome }) => outcome));
  return Object.entries(EXIT_CODES).find(([outcome]) => outcomes.has(outcome))?.[1] ?? 0;
}

/** `judged` has all the findings. They are cut short only once each has had its say. */
export function decide(
  judged: Omit<Checked, "outcome" | "fits" | "usage">,
  evidence: OutcomeContext,
  { failOn = [], suppress }: Policy,
): Checked {
  const used = new Set<Rule>();
  const stands = (subject: Subject): boolean => {
    const matching = suppress?.filter((rule) => matches(rule, subject)) ?? [];
    for (const rule of matching) used.add(rule);
    return matching.length === 0;
  };
  const standing = new Set(judged.findings.filter(stands));
  const anyStands = (some: readonly Finding[]): boolean => some.some((one) => standing.has(one));
  // A lab driver's faults are not the program's.
  const fails = ({ id, severity, labDriver }: Finding): boolean =>
    failOn.includes(id) || (severity === "error" && !labDriver);

  const causes = suppress ? standingCauses(judged, failOn, stands) : undefined;
  const verdicts = causes?.verdicts ?? judged;
  const found = [...standing, ...exposures(judged, failOn).filter(stands)];
  const failedOn = failOn.filter((id) => found.some((one) => one.id === id));
  const hasFailed = failedOn.length > 0 || standing.values().some(fails) ||
    [...verdicts.pools, ...verdicts.allocators].some(({ verdict }) => verdict.fails);
  const isEndSuppressed = judged.findings.some((one) => one.endedProgram && !standing.has(one));
  const { problem, misuses, invalidInput, isUnread, stacks } = evidence;
  const outcome = anyStands(invalidInput)
    ? "invalid"
    : hasFailed
    ? "fails"
    : problem === "program-failed" && isEndSuppressed
    ? "passes"
    : problem ?? "passes";

  const suggester = new Suggester(judged.findings, stacks);
  const shown = mostImportant([...standing]);
  const offered = new Map(
    shown.filter((one) => causes && (fails(one) || causes.standing.includes(one))).map((
      one,
    ) => [one, suggester.ruleFor(one)]),
  );
  const rules = [...offered.values()];
  for (const cause of causes?.standing ?? []) {
    if (rules.length === offered.size + MAX_POOL_RULES) break;
    if (!rules.some((rule) => matches(rule, cause))) rules.push(suggester.ruleFor(cause));
  }
  const suppressed = judged.findings.filter((one) => !standing.has(one));
  const suppressions = [...used].sort((a, b) => a.line - b.line)
    .map((rule) => ({ rule: ruleText(rule), line: rule.line }));
  return {
    ...judged,
    ...verdicts,
    swept: judged.swept && {
      ...judged.swept,
      places: judged.swept.places.map((one) =>
        suppressed.some(({ place }) => place === one.id) ? { ...one, suppressed: true } : one
      ),
    },
    outcome,
    fits: outcome === "passes",
    // Invalid usage that is suppressed is not thereby valid.
    usage: anyStands(misuses) ? "invalid" : isUnread || misuses.length > 0 ? "unknown" : "valid",
    findings: [
      ...shown.map((one) => {
        const rule = offered.get(one);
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
    notes: [...judged.notes, ...notesOn(failedOn, suppressions)],
    suppressions: used.size > 0 ? suppressions : undefined,
    suppressWith: rules.length > offered.size ? rules.slice(offered.size).map(ruleText) : undefined,
  };
}

/** Exposure to fragmentation is shown with its pool, and is as near as a check comes to that finding. */
function exposures({ pools }: Pick<Checked, "pools">, failOn: readonly FindingId[]): Subject[] {
  if (!failOn.includes("fragmentation")) return [];
  return pools.filter(({ exposure, failedInCapture }) => exposure || failedInCapture?.withinBudget)
    .map(({ name }) => ({ id: "fragmentation", pool: name }));
}

/** A pool or an allocator fails as long as one of its causes stands. */
function standingCauses(
  judged: Parameters<typeof decide>[0],
  failOn: readonly FindingId[],
  stands: (subject: Subject) => boolean,
): { verdicts: ReturnType<typeof withSuppressed>; standing: Subject[] } {
  const standing = exposures(judged, failOn).filter(stands);
  const areSuppressed = (causes: readonly Subject[]): boolean => {
    const left = causes.filter(stands);
    standing.push(...left);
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
  return { verdicts, standing };
}

function notesOn(failedOn: readonly FindingId[], used: Checked["suppressions"] = []): Note[] {
  const rules = used.map(({ rule, line }) => `${rule} (line ${line})`);
  return [
    failedOn.length > 0 && { id: "fail-on", text: `--fail-on: found ${series(failedOn)}.` },
    used.length > 0 && { id: "suppressed", text: `--suppress: used ${series(rules)}.` },
  ].filter((note) => note !== false);
}
