// Lists a change that many scenarios show once, and orders the changes by how severe they are.

import { series } from "../../../base/text/words.ts";
import { FINDING_IDS } from "../../../model/format/findings.ts";
import type { Change } from "../changes.ts";

/** The most severe first. A bug that only a later release knows comes before all of them. */
const KINDS: readonly string[] = [
  "crashed",
  "timed-out",
  "memory-limit",
  "skipped",
  ...FINDING_IDS,
  "failure-rate",
  "largest-set",
  "latency",
  "error-code",
  "slack",
];

export function mergeChanges(changes: readonly Change[]): Change[] {
  const merged = Array.from(Map.groupBy(changes, causeOf).values(), ([first, ...others]) => {
    if (others.length === 0) return first!;
    const alsoIn = others.map(({ subject }) => subject);
    const detail = [first!.detail, `Also in ${series(alsoIn)}.`].filter(Boolean).join(" ");
    return { ...first!, alsoIn, detail };
  });
  return merged.sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
}

function causeOf({ direction, kind, subject, title, before, after }: Change): string {
  // Each scenario has its own rate and largest set, and the reader needs those figures.
  if (kind === "failure-rate" || kind === "largest-set") return [direction, kind, subject].join();
  const hasOwnFigures = ["latency", "slack", "pool-creation-failed"].includes(kind);
  return JSON.stringify([direction, kind, title, hasOwnFigures || [before, after]]);
}
