import { quote } from "../../../base/text/suggest.ts";
import { percent, plural, series } from "../../../base/text/words.ts";
import { amountOf } from "../../../engine/findings/phrases.ts";
import type { HeapProfile, SetOwner } from "../../../model/format/owners.ts";
import { SETS } from "../../../model/ledger/set_cost.ts";

const MAX_NAMED = 3;

const OPENINGS = {
  refusal: "When it refused, it held",
  overdraft: "When it went over, it held",
  peak: "At its peak it held",
};

/** Who filled a pool or an allocator, as one sentence. It is empty where nothing was held. */
export function holdersText({ holders = [], held }: HeapProfile): string {
  if (held === undefined) return "";
  const { at, budget, amount, sets } = held;
  const whole = (budget === SETS ? "" : `${amountOf(amount, budget)} in `) + plural(sets, "set");
  const shares = holders.filter(({ share }) => share > 0).slice(0, MAX_NAMED)
    .map((holder) => `${holder.share === 1 ? "all" : percent(holder.share)} ${purposeOf(holder)}`);
  return `${OPENINGS[at]} ${whole}: ${series(shares)}.`;
}

function purposeOf({ name, source, stack }: SetOwner): string {
  if (stack.length === 0) return `of layout ${quote(name)}`;
  return source ? `for ${name} (${source})` : `for ${name}`;
}
