// A place's gravest trial, in words.

import { refusalText } from "../../analysis/check/findings/unrecovered.ts";
import { shortageProfile } from "../../analysis/check/owners/breakdown.ts";
import { OwnerGroups } from "../../analysis/check/owners/groups.ts";
import { holdersText } from "../../analysis/check/owners/text.ts";
import { number, series } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import { codeName } from "../../model/scenario/result_codes.ts";
import { type Case, planOf } from "./places.ts";
import { planText } from "./plan.ts";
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
      ? refusalText(first)
      : `A pool's creation was made to fail with ${codeName(one.failure.code)}.`,
    sequel(trial!),
    !harm && "No harm was seen: it may not have needed them then, or it may have dropped work.",
    survives && `It recovers from ${codeName(survives.failure.code)}: treat both codes alike.`,
    reach(one),
    first && !first.isForced && holders(trial!),
  ];
  const finding = makeFinding(id, sentences.filter(Boolean).join(" "), {
    pool: first?.pool.spec.name,
    stack: first?.stack ?? place.stack,
    related: harm?.related,
    place: place.id,
    forced: first === undefined || first.isForced || undefined,
    repeat: ["poolscope stress", ...flags, "--force", forceOf(one), "--"].join(" "),
    commandLine,
  });
  if (when === "out-of-memory") {
    finding.advice = "Check the result, and stop or go on without the pool.";
  }
  if (harm?.invalid) finding.advice = "Mend that call, which only a refusal leads to.";
  if (id !== "unserved") return finding;
  return {
    ...finding,
    severity: "error",
    fault: harm ? "application" : "unknown",
    endedProgram: (harm && harm.outcome !== "loses-work") || undefined,
    advice: harm?.invalid
      ? finding.advice
      : harm
      ? "After a refusal with either code, ask again in a pool that has room."
      : "If it needs those sets, ask again in another pool.",
  };
}

function sequel({ harm, response, attempt }: Trial): string {
  const ops = response?.steps.map(({ op }) => op) ?? [];
  const asksOldPool = attempt === "made a new pool" && ops.includes("ask") &&
    !ops.includes("ask-elsewhere");
  const deeds = [
    attempt ?? (response && "tried no other pool"),
    asksOldPool && "asked the full one again",
    ...harm?.deeds ?? ["did not get those sets then"],
  ];
  return `The program ${series(deeds.filter((deed) => typeof deed === "string"))}.`;
}

/** What it takes for a player to meet it. */
function reach({ trial, room, failure }: Case): string | false {
  const { when, response } = trial!;
  if (when === "out-of-memory") return "A player meets that only when memory runs out.";
  if (when === "more-load") {
    return `A player meets that only with more load: its pool had room for ${number(room)} more.`;
  }
  const isWithinBudget = response?.refusal.first.short.length === 0;
  return (isWithinBudget || failure.cause === "exposed") &&
    "A driver may refuse there at any time, because the pool has had frees and sets of different sizes.";
}

function holders({ run, response }: Trial): string | undefined {
  const { shortage, first: { pool } } = response!.refusal;
  const history = run!.processOf(response!)?.program.history;
  return history &&
    holdersText(shortageProfile("refusal", shortage, pool.spec, new OwnerGroups(history.layouts)));
}
