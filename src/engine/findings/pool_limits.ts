// Findings about requests that exceed the limits that a pool was created with.

import { number, series } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Evidence, Finding } from "../../model/format/result.ts";
import { describeSite } from "../../model/format/sites.ts";
import { sizeFor } from "../../model/ledger/set_cost.ts";
import { exceededPool } from "../calls/exceeded_limits.ts";
import type { PoolRecord } from "../calls/pool_record.ts";
import type { LimitUsage } from "../calls/pool_usage.ts";
import { growthFindings } from "./growth.ts";
import { amountOf, howOften, shortfall, subject, unitOfLimit } from "./phrases.ts";

const SUCCEEDED_HERE = "The allocation succeeded on this driver, but may fail on others.";

export function* poolLimitFindings(record: PoolRecord): Generator<Finding> {
  for (const limit of record.usage.values()) {
    if (limit.mayGrow) continue;
    const firstRequest = record.firstRequestOver.get(limit.name);
    const granted = record.firstGrantOver.get(limit.name);
    if (firstRequest && limit.capacity === 0) {
      yield missingType(record, limit, granted ?? firstRequest);
    }
    if (granted) yield overcommit(record, limit, granted);
  }

  const { exhausted } = record.incidents;
  // Exhaustion is normal for an allocator, which learns from it that it needs another pool.
  if (exhausted && record.owner === "scenario") {
    yield makeFinding(
      "exhaustion",
      `${subject(record)} ran out at ${describeSite(exhausted.first)}, which requested ` +
        `${exhausted.first.request}: ${shortfall(exhausted.first)}.${howOften(exhausted.count)}`,
      { first: exhausted.first },
    );
  }

  const exceeded = exceededPool(record);
  if (exceeded) yield* growthFindings(exceeded);
}

function overcommit(
  record: PoolRecord,
  { name, resource, capacity, peak }: LimitUsage,
  first: Evidence,
): Finding {
  const at = first.budgets.find((limit) => limit.name === name)!;
  const mayNeedMore = record.firstFailure || record.exposure || record.isUsedByFrames;
  const where = at.capacity === capacity ? "" : ` in a pool that declares ${number(capacity)}`;
  return makeFinding(
    "overcommit",
    `${subject(record)} declares ${amountOf(at.capacity, name)}, but ${describeSite(first)} ` +
      `needed ${number(at.used + at.requested)}. The peak was ${number(peak)}${where}, which is ` +
      `${number(peak - capacity)} over the limit. ${SUCCEEDED_HERE}`,
    {
      severity: record.owner === "allocator" ? "info" : "warning",
      advice: capacity === 0
        ? "Add the descriptor type to the pool; see the missing-type finding."
        : record.owner === "allocator"
        ? "The allocator must recover from allocation failures; `poolscope check` shows whether it does."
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
    ? SUCCEEDED_HERE
    : `The allocation failed with ${first.code}.`;
  const lack = wrongList
    ? `has no mutable pool size whose type list contains all of ${series(resource.types!)}`
    : `declares no ${unitOfLimit(name)}s`;
  return makeFinding(
    "missing-type",
    `${subject(record)} ${lack}, which ${describeSite(first)} needed for ` +
      `${first.request}. ${verdict}`,
    {
      ...wrongList
        ? {
          rule: "A mutable binding is allocated from a pool size whose type list contains all of " +
            "the binding's types (VkDescriptorPoolCreateInfo).",
          advice:
            "Add the missing types to the pool size's type list. A larger descriptorCount would only hide the problem.",
        }
        : { advice: `Add ${name} to the pool.` },
      first,
    },
  );
}
