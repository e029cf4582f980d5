import type { ProfileAnswer, Report } from "../../model/format/report.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import * as codes from "./codes.ts";
import * as costs from "./costs.ts";
import * as enforcement from "./enforcement.ts";
import { largestServed } from "./fragmentation.ts";
import * as growth from "./growth.ts";
import * as guarantees from "./guarantees.ts";
import type { Probed, Question } from "./probes.ts";
import { threads } from "./threads.ts";

/** The questions by their keys in a report, in the order in which they are shown. */
export const QUESTIONS: Readonly<Record<string, Question>> = {
  maxSets: enforcement.maxSets,
  typeCounts: enforcement.typeCounts,
  borrowing: enforcement.borrowing,
  missingType: enforcement.missingType,
  noSizes: enforcement.noSizes,
  longFill: enforcement.longFill,
  longDescriptorFill: enforcement.longDescriptorFill,
  exhaustionCode: codes.exhaustionCode,
  exhaustionCodeWithFree: codes.exhaustionCodeWithFree,
  fragmentationCode: codes.fragmentationCode,
  fragmentationCodeWithFree: codes.fragmentationCodeWithFree,
  largestServed,
  noFreesGuarantee: guarantees.noFreesGuarantee,
  equalSetsGuarantee: guarantees.equalSetsGuarantee,
  variableCount: guarantees.variableCount,
  capacityAfterFree: guarantees.capacityAfterFree,
  capacityAfterReset: guarantees.capacityAfterReset,
  capacityAfterFailedBatch: guarantees.capacityAfterFailedBatch,
  growthCost: growth.growthCost,
  overallocation: growth.overallocation,
  memoryReturned: growth.memoryReturned,
  threads,
  latency: costs.latency,
  latencyGrowth: costs.latencyGrowth,
};

/** Returns undefined if no scenario that ran has a pool with one of the question's probes. */
export function answerOf(
  question: Question,
  scenarios: readonly ScenarioResult[],
): ProfileAnswer | undefined {
  const probes: readonly (string | undefined)[] = question.probes;
  const isProbe = ({ pool, scenario: { status } }: Probed): boolean =>
    probes.includes(pool.probe) &&
    (status === "completed" || (status === "crashed" && question.aboutCrashes === true));
  const all = scenarios
    // After invalid usage, nothing that the driver did is evidence.
    .filter(({ validation }) => !validation?.errors)
    .flatMap((scenario) => scenario.pools.map((pool) => ({ pool, scenario })));
  const pools = all.filter(isProbe);
  if (pools.length === 0) return undefined;
  const { verdict, summary, values = {}, counterexamples = [], ...reply } = question
    .answer(pools, all.filter((probed) => !isProbe(probed)));
  const sources = [...pools, ...counterexamples].map(({ scenario }) => scenario);
  // A finding that is not confirmed as a driver bug leaves the outcomes unchanged, so the outcomes
  // alone must not flag the answer.
  const concern = reply.concern === true &&
    sources.some(({ findings }) => findings.some(({ fault }) => fault === "driver"));
  const hashes = [...new Set(sources.map(({ hash }) => hash))];
  return { question: question.question, verdict, summary, concern, values, scenarios: hashes };
}

/** An answer as it is shown. The stored verdict is a stable value for scripts. */
export function answerText(question: Question, answer: ProfileAnswer): string {
  return question.wording?.(answer) ?? answer.verdict;
}

/** Answers every question for which the scenarios have evidence. */
export function profileOf(scenarios: readonly ScenarioResult[]): Report["profile"] {
  return Object.fromEntries(
    Object.entries(QUESTIONS).flatMap(([id, question]) => {
      const answer = answerOf(question, scenarios);
      return answer ? [[id, answer]] : [];
    }),
  );
}
