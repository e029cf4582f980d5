// A place's gravest trial, in words.

import { failedAllocationText } from "../../analysis/check/findings/unrecovered.ts";
import { ownershipAtShortage } from "../../analysis/check/owners/breakdown.ts";
import { OwnerGroups } from "../../analysis/check/owners/groups.ts";
import { ownersText } from "../../analysis/check/owners/text.ts";
import { plural, series } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import { codeName } from "../../model/scenario/result_codes.ts";
import { type Case, planOf } from "./places.ts";
import { planText } from "./old_plan.ts";
import { findingIdOf, type Trial } from "./trial.ts";

/** What else a command needs in order to repeat a run. */
export interface Invocation {
  flags: string[];
  commandLine: string;
}

/** What --force takes to repeat the run in which this was seen, with no other failure in it. */
export function forceOf(one: Case): string {
  const plan = one.trial?.run?.plan;
  return planText(plan?.failures.length === 0 ? plan : planOf([one]));
}

export function findingOf(one: Case, { flags, commandLine }: Invocation): Finding | undefined {
  const { place, trial } = one;
  const id = trial && findingIdOf(trial);
  if (id === undefined) return undefined;
  const { harm, response, when } = trial!;
  const first = response?.refusal.first;
  const others = place.cases.filter((other) => other !== one && other.trial);
  const survives = others.find((other) => other.trial!.outcome === "recovers");
  const sentences = [
    first
      ? failedAllocationText(first)
      : `poolscope injected ${codeName(one.failure.code)} into vkCreateDescriptorPool.`,
    sequel(trial!),
    !harm &&
    "No symptom was observed: the program may not have needed those sets, or it may have skipped work.",
    survives &&
    `The program does recover from ${
      codeName(survives.failure.code)
    }: handle both codes the same way.`,
    reach(one),
    first && !first.isInjected && holders(trial!),
  ];
  const finding = makeFinding(id, sentences.filter(Boolean).join(" "), {
    pool: first?.pool.spec.name,
    stack: first?.stack ?? place.stack,
    related: harm?.related,
    place: place.id,
    forced: first === undefined || first.isInjected || undefined,
    repeat: ["poolscope stress", ...flags, "--force", forceOf(one), "--"].join(" "),
    commandLine,
  });
  if (when === "out-of-memory") {
    finding.advice = "Check the result, and either exit or continue without the pool.";
  }
  if (harm?.invalid) {
    finding.advice =
      "Fix the invalid call, which the program makes only after an allocation failure.";
  }
  if (id !== "unserved") return finding;
  return {
    ...finding,
    severity: "error",
    fault: harm ? "application" : "unknown",
    endedProgram: (harm && harm.outcome !== "loses-work") || undefined,
    advice: harm?.invalid
      ? finding.advice
      : harm
      ? "After VK_ERROR_OUT_OF_POOL_MEMORY or VK_ERROR_FRAGMENTED_POOL, retry in a pool that has free capacity."
      : "If the program needs those sets, retry in another pool.",
  };
}

function sequel({ harm, response, attempt }: Trial): string {
  const ops = response?.steps.map(({ op }) => op) ?? [];
  const asksOldPool = attempt === "created a new pool" && ops.includes("ask") &&
    !ops.includes("ask-elsewhere");
  const deeds = [
    attempt ?? (response && "did not try another pool"),
    asksOldPool && "retried in the full one",
    ...harm?.deeds ?? ["did not get those sets at that point"],
  ];
  return `The program ${series(deeds.filter((deed) => typeof deed === "string"))}.`;
}

/** What it takes for a player to meet it. */
function reach({ trial, room, failure }: Case): string | false {
  const { when, response } = trial!;
  if (when === "out-of-memory") return "This failure can occur only when memory runs out.";
  if (when === "more-load") {
    return `This failure can occur only under a heavier load: the pool had capacity for ${
      plural(room, "more set")
    }.`;
  }
  const isWithinBudget = response?.refusal.first.exceededLimits.length === 0;
  return (isWithinBudget || failure.cause === "exposed") &&
    "A driver may fail this allocation at any time: the pool can fragment, because it frees sets of different sizes.";
}

function holders({ run, response }: Trial): string | undefined {
  const { shortage, first: { pool } } = response!.refusal;
  const history = run!.processOf(response!)?.program.history;
  return history &&
    ownersText(
      ownershipAtShortage("refusal", shortage, pool.spec, new OwnerGroups(history.layouts)),
    );
}
