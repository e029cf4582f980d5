import type { Checked } from "../../model/format/checked.ts";

/**
 * Chooses which of a scenario's checks to show, given one for each seed from `firstSeed`: of those
 * that fail, or else of all, the one whose pools need the most.
 */
export function worstSeed(checks: readonly Checked[], firstSeed: number): Checked {
  if (checks.length === 1) return checks[0]!;
  const failing = checks.filter(({ fits }) => !fits);
  const worst = (failing.length > 0 ? failing : checks)
    .reduce((most, next) => totalNeeds(next) > totalNeeds(most) ? next : most);
  const seed = firstSeed + checks.indexOf(worst);
  const failed = failing.length > 0 ? `, and ${failing.length} of them failed` : "";
  const text = `Seeds ${firstSeed} to ${firstSeed + checks.length - 1} were checked${failed}. ` +
    `The figures are those of seed ${seed}; \`poolscope size\` finds pools that suit every seed.`;
  return { ...worst, seed, notes: [...worst.notes, { id: "seeds", text }] };
}

function totalNeeds({ pools }: Checked): number {
  return pools.flatMap(({ needs }) => [needs.maxSets, ...Object.values(needs.sizes)])
    .reduce((sum, count) => sum + count, 0);
}
