// Findings about asking a pool for more than it was created with.

import type { Evidence } from "../../format/result.ts";
import { describeSite } from "../../format/sites.ts";
import { GROWTH_FACTOR, GROWTH_SETS } from "../../format/terms.ts";
import { SETS } from "../../ledger/demand.ts";
import { number, plural, series } from "../../support/words.ts";
import type { PoolRecord, Usage } from "../record.ts";
import { amountOf, type Draft, howOften, shortfall, subject } from "./finding.ts";
import { costPerSet } from "./memory.ts";

const MAY_FAIL = "A request beyond maxSets or a pool size may fail, and may succeed " +
  "(vkAllocateDescriptorSets).";

export function* budgetFindings(record: PoolRecord): Generator<Draft> {
  const usage = [...record.usage.values()];
  for (const budget of usage) {
    if (budget.lifted) continue;
    const asked = record.askedOver.get(budget.name);
    const granted = record.grantedOver.get(budget.name);
    if (asked && budget.capacity === 0) yield missingType(record, budget, granted ?? asked);
    if (granted) yield overcommit(record, budget, granted);
  }

  const { exhausted } = record.incidents;
  // Running out is how an allocator learns that it needs another pool.
  if (exhausted && record.owner === "scenario") {
    yield {
      id: "exhaustion",
      severity: "warning",
      fault: "application",
      message: `${subject(record)} ran out at ${describeSite(exhausted.first)}, which asked for ` +
        `${exhausted.first.request}: ${shortfall(exhausted.first)}.${howOften(exhausted.count)}`,
      rule: MAY_FAIL,
      advice: "Make the pool larger (`poolscope check` gives the sizes), or add a pool when it " +
        "is full.",
      first: exhausted.first,
    };
  }

  const passed = usage.filter(({ name }) => record.grantedOver.has(name));
  const requested = passed.filter(({ lifted }) => lifted);
  if (requested.length > 0) yield requestedGrowth(record, requested);
  const grown = passed.filter(({ lifted, capacity, peak }) =>
    !lifted && capacity > 0 && peak >= GROWTH_FACTOR * capacity
  );
  if (grown.length > 0 && !record.firstRefusal && record.usage.get(SETS)!.peak >= GROWTH_SETS) {
    yield silentGrowth(record, grown);
  }
}

function overcommit(record: PoolRecord, { name, capacity, peak }: Usage, first: Evidence): Draft {
  const at = first.budgets.find((budget) => budget.name === name)!;
  const where = at.capacity === capacity ? "" : ` in a pool of ${number(capacity)}`;
  return {
    id: "overcommit",
    severity: record.owner === "allocator" ? "info" : "warning",
    fault: "application",
    message: `${subject(record)} holds ${amountOf(at.capacity, name)}; ${describeSite(first)} ` +
      `needed ${number(at.used + at.requested)}, and the peak was ${
        number(peak)
      }${where}, which is ` +
      `${number(peak - capacity)} over. This driver allowed it. Others may refuse.`,
    rule: MAY_FAIL,
    advice: capacity === 0
      ? "See missing-type."
      : record.owner === "allocator"
      ? "That is safe for as long as the allocator recovers from a refusal."
      : `Set ${name} to ${record.firstRefusal ? "at least " : ""}${number(peak)}.`,
    first,
  };
}

function missingType(record: PoolRecord, { name, resource }: Usage, first: Evidence): Draft {
  const lists = record.spec.sizes.filter(({ type }) => type === "mutable");
  const wrongList = resource.kind === "mutable" && lists.length > 0;
  const verdict = first.code === "VK_SUCCESS"
    ? "This driver served it anyway. Others may refuse."
    : `This driver refused with ${first.code}.`;
  const lack = wrongList
    ? `has no mutable size whose type list holds all of ${series(resource.types!)}`
    : `has no size for ${name}`;
  return {
    id: "missing-type",
    severity: "warning",
    fault: "application",
    message: `${subject(record)} ${lack}, which ${describeSite(first)} needed for ` +
      `${first.request}. ${verdict}`,
    rule: wrongList
      ? "A mutable binding is served from a pool size whose type list contains the binding's " +
        "(VkDescriptorPoolCreateInfo)."
      : MAY_FAIL,
    advice: wrongList
      ? "Widen the pool size's type list. A larger count would only hide the problem."
      : `Add ${name} to the pool.`,
    first,
  };
}

function growthOf(record: PoolRecord, budgets: Usage[]): string {
  const sizes = budgets.map(({ name, capacity, peak }) =>
    `${amountOf(peak, name)} where ${number(capacity)} were declared`
  );
  return `${subject(record)} grew to ${series(sizes)}`;
}

function silentGrowth(record: PoolRecord, grown: Usage[]): Draft {
  return {
    id: "silent-growth",
    severity: "warning",
    fault: "nobody",
    message: `${growthOf(record, grown)}, and never refused in ` +
      `${plural(record.usage.get(SETS)!.peak, "set")}.${costPerSet(record)}`,
    rule: `${MAY_FAIL} Growth is legal, and not portable.`,
    advice: "Count sets yourself. An allocator that waits for an error before it recycles a " +
      "pool leaks on this driver.",
    first: record.grantedOver.get(grown[0]!.name),
  };
}

function requestedGrowth(record: PoolRecord, grown: Usage[]): Draft {
  return {
    id: "requested-growth",
    severity: "info",
    fault: "nobody",
    message: `${growthOf(record, grown)}, as its overallocation flags ask.${costPerSet(record)}`,
    rule: "With VK_NV_descriptor_pool_overallocation a pool grows as resources allow.",
    advice: "Reset the pool regularly: nothing else bounds its memory.",
    first: record.grantedOver.get(grown[0]!.name),
  };
}
