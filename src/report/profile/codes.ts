// Which result code comes for which cause?

import { plural } from "../../base/text/words.ts";
import type { OutcomeName } from "../../model/format/terms.ts";
import { shortCode } from "../phrases.ts";
import type { Probed, ProbeReply, Question } from "./probes.ts";

const isFreeable = ({ pool }: Probed): boolean => pool.flags.includes("free_descriptor_set");

function codesFor(outcome: OutcomeName, pools: Probed[], otherwise: string): ProbeReply {
  const refusals = pools.flatMap(({ pool }) => pool.refusals).filter((one) =>
    one.outcome === outcome
  );
  if (refusals.length === 0) return { verdict: "none", summary: otherwise };
  const counts = [...Map.groupBy(refusals, ({ code }) => code)]
    .map(([code, same]) => [code, same.reduce((sum, { count }) => sum + count, 0)] as const)
    .sort(([a], [b]) => a < b ? -1 : 1);
  return {
    verdict: counts.map(([code]) => shortCode(code)).join(" or "),
    summary: `from ${plural(counts.reduce((sum, [, count]) => sum + count, 0), "refusal")}`,
    values: Object.fromEntries(counts),
  };
}

function exhaustion(freeable: boolean): Question {
  return {
    label: `Full pool, ${freeable ? "free flag" : "linear"}`,
    question: `Which code comes for exhaustion ${freeable ? "with" : "without"} the free flag?`,
    probes: ["exhaustion-code"],
    answer(all): ProbeReply {
      const pools = all.filter((probed) => isFreeable(probed) === freeable);
      const concern = pools.some(({ pool, scenario }) =>
        scenario.findings.some(({ id, fault, pool: name }) =>
          id === "wrong-code" && fault === "driver" && name === pool.name
        )
      );
      return { ...codesFor("exhausted", pools, "it never refused"), concern };
    },
  };
}

export const exhaustionCode = exhaustion(false);
export const exhaustionCodeWithFree = exhaustion(true);

export const fragmentationCode: Question = {
  label: "Fragmented, linear",
  question: "Which code comes for fragmentation without the free flag?",
  probes: ["no-frees-guarantee"],
  answer(pools): ProbeReply {
    const linear = pools.filter((probed) => !isFreeable(probed));
    const reply = codesFor("violation", linear, "such a pool must not fragment, and did not");
    return { ...reply, concern: reply.verdict !== "none" };
  },
};

export const fragmentationCodeWithFree: Question = {
  label: "Fragmented, free flag",
  question: "Which code comes for fragmentation with the free flag?",
  probes: ["fragmentation-code"],
  answer: (pools) => codesFor("fragmented", pools, "it never fragmented"),
};
