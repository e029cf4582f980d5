import type { BudgetUsage, PoolRecord } from "../../engine/calls/pool_record.ts";
import { makeFinding } from "../../format/make_finding.ts";
import type { Finding, Leak, PoolAdvice } from "../../format/result.ts";
import { describeSite } from "../../format/sites.ts";
import { costOf } from "../../ledger/set_cost.ts";
import type { Layout, SetRequest } from "../../scenario/types.ts";
import { planeCount } from "../../scenario/vocabulary.ts";
import { variableBinding } from "../../scenario/walk.ts";
import { quote } from "../../text/suggest.ts";
import { number, plural, series } from "../../text/words.ts";
import type { FoundLeak } from "./detector.ts";

const MAX_NAMED_LAYOUTS = 8;

/** A leak as it stands in one pool's advice. `sets` has a set of each layout, by the layout's number. */
export function leakOf(
  { rate, per, byLayout, pools, high, layoutsUsed }: FoundLeak,
  sets: readonly SetRequest<Layout>[],
  { usage }: PoolRecord,
  shortfalls: PoolAdvice["shortfalls"],
): Leak {
  const layouts = byLayout.slice(0, MAX_NAMED_LAYOUTS).map(([layout]) => sets[layout]!.layout.name);
  const head = { rate: +rate.toPrecision(3), per, layouts, pools: pools.length };
  if (pools.length > 1) return { ...head, runsOut: null };
  const [short] = shortfalls.toSorted((a, b) => a.first.call - b.first.call);
  if (short) return { ...head, runsOut: { at: short.first, after: null, budget: short.budget } };

  const drain = new Map<string, number>();
  for (const [index, setsPerTick] of byLayout) {
    const { layout, variableCount } = sets[index]!;
    for (const { kind, amount } of costOf(layout, variableCount, planeCount).items) {
      drain.set(kind, (drain.get(kind) ?? 0) + amount * setsPerTick);
    }
  }
  // A burst before the leak began has been given back, so its peak takes no room from the leak.
  const inUse = ({ resource: { kind }, peak }: BudgetUsage): number => {
    const dearest = Math.max(
      ...layoutsUsed.map((index) => {
        const { layout } = sets[index]!;
        return costOf(layout, variableBinding(layout)?.count, planeCount).items
          .reduce((sum, item) => sum + (item.kind === kind ? item.amount : 0), 0);
      }),
    );
    return Math.min(peak, high * dearest);
  };
  const [soonest] = [...usage.values()].flatMap((budget) => {
    const { name, resource, mayGrow, capacity } = budget;
    const perTick = drain.get(resource.kind);
    return perTick && !mayGrow
      ? [{
        at: null,
        after: Math.floor((capacity - inUse(budget)) / perTick + 1e-6) + 1,
        budget: name,
      }]
      : [];
  }).sort((a, b) => a.after - b.after);
  return { ...head, runsOut: soonest ?? null };
}

export function leakFinding(pool: string, { rate, per, layouts, pools, runsOut }: Leak): Finding {
  const amount = rate >= 0.95
    ? `${rate < 100 ? +rate.toFixed(1) : number(rate)} set${rate < 1.05 ? "" : "s"} a ${per}`
    : `1 set every ${rate > 0.1 ? +(1 / rate).toFixed(1) : number(1 / rate)} ${per}s`;
  const subject = pools > 1
    ? `Pool ${quote(pool)} and ${plural(pools - 1, "other")} leak`
    : `Pool ${quote(pool)} leaks`;
  const end = runsOut?.at
    ? `It goes over budget at ${describeSite(runsOut.at)}, in ${runsOut.budget}.`
    : runsOut
    ? `At that rate, ${runsOut.budget} runs out after ${plural(runsOut.after!, `more ${per}`)}.`
    : "Memory is taken without end.";
  const message = `${subject} ${amount}, of ${layouts.length > 1 ? "the layouts" : "layout"} ` +
    `${series(layouts.map(quote))}: the live sets keep rising to the end. ${end}`;
  return makeFinding("leak", message, { pool });
}
