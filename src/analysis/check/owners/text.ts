import { quote } from "../../../base/text/suggest.ts";
import { percent, plural, series } from "../../../base/text/words.ts";
import { amountOf } from "../../../engine/findings/phrases.ts";
import type { SetOwner, SetOwnership } from "../../../model/format/owners.ts";
import { SETS } from "../../../model/ledger/set_cost.ts";

const MAX_NAMED = 3;

const OPENINGS = {
  refusal: "When the allocation failed, the pool held",
  overdraft: "When the limit was exceeded, the pool held",
  peak: "At its peak it held",
};

/**
 * Returns a sentence that names the main owners of a pool's or an allocator's sets, or "" if it had
 * none.
 */
export function ownersText({ holders: owners = [], held }: SetOwnership): string {
  if (held === undefined) return "";
  const { at, budget: limit, amount, sets } = held;
  const whole = (limit === SETS ? "" : `${amountOf(amount, limit)} in `) + plural(sets, "set");
  const shares = owners.filter(({ share }) => share > 0).slice(0, MAX_NAMED)
    .map((owner) => `${owner.share === 1 ? "all" : percent(owner.share)} ${purposeOf(owner)}`);
  return `${OPENINGS[at]} ${whole}: ${series(shares)}.`;
}

function purposeOf({ name, source, stack }: SetOwner): string {
  if (stack.length === 0) return `of layout ${quote(name)}`;
  return source ? `for ${name} (${source})` : `for ${name}`;
}
