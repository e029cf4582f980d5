// Which error code does the driver return for a full pool, and which for a fragmented pool?

import { plural } from "../../base/text/words.ts";
import type { OutcomeName } from "../../model/format/terms.ts";
import { shortCode } from "../phrases.ts";
import { byVerdict, type Probed, type ProbeReply, type Question } from "./probes.ts";

const FREE_FLAG = "FREE_DESCRIPTOR_SET_BIT";

const isFreeable = ({ pool }: Probed): boolean => pool.flags.includes("free_descriptor_set");

/** The codes of the allocations that failed with this outcome. `otherwise` is the summary if none did. */
function codesFor(outcome: OutcomeName, pools: Probed[], otherwise: string): ProbeReply {
  const failures = pools.flatMap(({ pool }) => pool.refusals).filter((one) =>
    one.outcome === outcome
  );
  if (failures.length === 0) return { verdict: "none", summary: otherwise };
  const counts = [...Map.groupBy(failures, ({ code }) => code)]
    .map(([code, same]) => [code, same.reduce((sum, { count }) => sum + count, 0)] as const)
    .sort(([a], [b]) => a < b ? -1 : 1);
  return {
    verdict: counts.map(([code]) => shortCode(code)).join(" or "),
    summary: `from ${
      plural(counts.reduce((sum, [, count]) => sum + count, 0), "failed allocation")
    }`,
    values: Object.fromEntries(counts),
  };
}

function exhaustion(freeable: boolean): Question {
  return {
    label: `Error when full (${freeable ? "freeable" : "reset-only"} pool)`,
    question: `Which error does a full pool return ${freeable ? "with" : "without"} ${FREE_FLAG}?`,
    wording: byVerdict({ none: "did not fail" }),
    probes: ["exhaustion-code"],
    answer(all): ProbeReply {
      const pools = all.filter((probed) => isFreeable(probed) === freeable);
      const concern = pools.some(({ pool, scenario }) =>
        scenario.findings.some(({ id, fault, pool: name }) =>
          id === "wrong-code" && fault === "driver" && name === pool.name
        )
      );
      return {
        ...codesFor("exhausted", pools, "no allocation failed because the pool was full"),
        concern,
      };
    },
  };
}

export const exhaustionCode = exhaustion(false);
export const exhaustionCodeWithFree = exhaustion(true);

export const fragmentationCode: Question = {
  label: "Error when fragmented (reset-only pool)",
  question: `Which error does a fragmented pool return without ${FREE_FLAG}?`,
  wording: byVerdict({ none: "did not fragment" }),
  probes: ["no-frees-guarantee"],
  answer(pools): ProbeReply {
    const resetOnly = pools.filter((probed) => !isFreeable(probed));
    const reply = codesFor("violation", resetOnly, "a reset-only pool must not fragment");
    return { ...reply, concern: reply.verdict !== "none" };
  },
};

export const fragmentationCodeWithFree: Question = {
  label: "Error when fragmented (freeable pool)",
  question: `Which error does a fragmented pool return with ${FREE_FLAG}?`,
  wording: byVerdict({ none: "did not fragment" }),
  probes: ["fragmentation-code"],
  answer: (pools) => codesFor("fragmented", pools, "no allocation failed from fragmentation"),
};
