// Findings about asking a pool for more than it was created with.

import { number, plural, series } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Evidence, Finding } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import { GROWTH_FACTOR, GROWTH_SETS } from "../../model/format/terms.ts";
import { SETS, sizeFor } from "../../model/ledger/set_cost.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import type { LimitUsage } from "../calls/pool_usage.ts";
import { costPerSet } from "./memory.ts";
import { amountOf, howOften, shortfall, subject } from "./phrases.ts";

export function* poolLimitFindings(record: PoolRecord): Generator<Finding> {
  const usage = [...record.usage.values()];
  for (const budget of usage) {
    if (budget.mayGrow) continue;
    const asked = record.askedOver.get(budget.name);
    const granted = record.grantedOver.get(budget.name);
    if (asked && budget.capacity === 0) yield missingType(record, budget, granted ?? asked);
    if (granted) yield overcommit(record, budget, granted);
  }

  const { exhausted } = record.incidents;
  // Running out is how an allocator learns that it needs another pool.
  if (exhausted && record.owner === "scenario") {
    yield makeFinding(
      "exhaustion",
      `${subject(record)} ran out at ${describeSite(exhausted.first)}, which asked for ` +
        `${exhausted.first.request}: ${shortfall(exhausted.first)}.${howOften(exhausted.count)}`,
      { first: exhausted.first },
    );
  }

  const passed = usage.filter(({ name }) => record.grantedOver.has(name));
  const requested = passed.filter(({ mayGrow }) => mayGrow);
  if (requested.length > 0) yield requestedGrowth(record, requested);
  const grown = passed.filter(({ mayGrow, capacity, peak }) =>
    !mayGrow && capacity > 0 && peak >= GROWTH_FACTOR * capacity
  );
  if (grown.length > 0 && !record.firstRefusal && record.usage.get(SETS)!.peak >= GROWTH_SETS) {
    yield silentGrowth(record, grown);
  }
}

function overcommit(
  record: PoolRecord,
  { name, resource, capacity, peak }: LimitUsage,
  first: Evidence,
): Finding {
  const at = first.budgets.find((budget) => budget.name === name)!;
  const mayNeedMore = record.firstRefusal || record.exposure || record.servesFrames;
  const where = at.capacity === capacity ? "" : ` in a pool of ${number(capacity)}`;
  return makeFinding(
    "overcommit",
    `${subject(record)} holds ${amountOf(at.capacity, name)}; ${describeSite(first)} ` +
      `needed ${number(at.used + at.requested)}, and the peak was ${
        number(peak)
      }${where}, which is ` +
      `${number(peak - capacity)} over. This driver allowed it. Others may refuse.`,
    {
      severity: record.owner === "allocator" ? "info" : "warning",
      advice: capacity === 0
        ? "Add the type to the pool, as the missing-type finding says."
        : record.owner === "allocator"
        ? "The allocator must recover from a refusal; `poolscope check` says whether it does."
        : `Set ${name} to ${mayNeedMore ? "at least " : ""}${
          number(sizeFor(resource.kind, peak))
        }.`,
      first,
    },
  );
}

function missingType(
  record: PoolRecord,
  { name, resource }: LimitUsage,
  first: Evidence,
): Finding {
  const lists = record.spec.sizes.filter(({ type }) => type === "mutable");
  const wrongList = resource.kind === "mutable" && lists.length > 0;
  const verdict = first.code === "VK_SUCCESS"
    ? "This driver served it anyway. Others may refuse."
    : `This driver refused with ${first.code}.`;
  const lack = wrongList
    ? `has no mutable size whose type list holds all of ${series(resource.types!)}`
    : `has no size for ${name}`;
  return makeFinding(
    "missing-type",
    `${subject(record)} ${lack}, which ${describeSite(first)} needed for ` +
      `${first.request}. ${verdict}`,
    {
      ...wrongList
        ? {
          rule:
            "A mutable binding is served from a pool size whose type list contains the binding's " +
            "(VkDescriptorPoolCreateInfo).",
          advice: "Widen the pool size's type list. A larger count would only hide the problem.",
        }
        : { advice: `Add ${name} to the pool.` },
      first,
    },
  );
}

function growthOf(record: PoolRecord, budgets: LimitUsage[]): string {
  const sizes = budgets.map(({ name, capacity, peak }) =>
    `${amountOf(peak, name)} where ${number(capacity)} were declared`
  );
  return `${subject(record)} grew to ${series(sizes)}`;
}

function silentGrowth(record: PoolRecord, grown: LimitUsage[]): Finding {
  return makeFinding(
    "silent-growth",
    `${growthOf(record, grown)}, and never refused in ` +
      `${plural(record.usage.get(SETS)!.peak, "set")}.${costPerSet(record)}`,
    { first: record.grantedOver.get(grown[0]!.name) },
  );
}

function requestedGrowth(record: PoolRecord, grown: LimitUsage[]): Finding {
  return makeFinding(
    "requested-growth",
    `${growthOf(record, grown)}, as its overallocation flags ask.${costPerSet(record)}`,
    { first: record.grantedOver.get(grown[0]!.name) },
  );
}
