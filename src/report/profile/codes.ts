// Which error code does the driver return for a full pool, and which for a fragmented pool?

import { plural } from "../../base/text/words.ts";
import type { Finding } from "../../model/format/result.ts";
import type { OutcomeName } from "../../model/format/terms.ts";
import { shortCode } from "../phrases.ts";
import { broke } from "./guarantees.ts";
import {
  byVerdict,
  findingsOf,
  type Probed,
  type ProbeReply,
  type Question,
  scenariosText,
  wasFragmented,
} from "./probes.ts";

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

/** The findings that a full pool returned the wrong code. Those with a `command` were injected. */
function wrongCodes(probed: Probed): Finding[] {
  return findingsOf(probed, "wrong-code").filter(({ first, command }) => first && !command);
}

function exhaustion(freeable: boolean): Question {
  return {
    label: `Error when full (${freeable ? "freeable" : "reset-only"} pool)`,
    question: `Which error does a full pool return ${freeable ? "with" : "without"} ${FREE_FLAG}?`,
    wording: byVerdict({ none: "did not fail" }),
    probes: ["exhaustion-code"],
    answer(probes, others): ProbeReply {
      const isOfKind = (probed: Probed): boolean => isFreeable(probed) === freeable;
      const counterexamples = others.filter((one) => isOfKind(one) && wrongCodes(one).length > 0);
      const pools = [...probes.filter(isOfKind), ...counterexamples];
      return {
        ...codesFor("exhausted", pools, "no allocation failed because the pool was full"),
        concern: pools.flatMap(wrongCodes).some(({ fault }) => fault === "driver"),
        counterexamples,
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
  answer(pools, others): ProbeReply {
    const resetOnly = pools.filter((probed) => !isFreeable(probed));
    // Other pools break the guarantee in ways that need not be fragmentation, such as a failed
    // batch that keeps its capacity, so they are named but do not change the verdict.
    const broken = others.filter((probed) => !isFreeable(probed) && broke("no-frees", probed));
    const reply = codesFor(
      "violation",
      resetOnly,
      broken.length === 0
        ? "a reset-only pool must not fragment"
        : `a fill with mixed sizes succeeded, but guaranteed allocations failed in ${
          scenariosText(broken)
        }`,
    );
    return { ...reply, concern: reply.verdict !== "none", counterexamples: broken };
  },
};

export const fragmentationCodeWithFree: Question = {
  label: "Error when fragmented (freeable pool)",
  question: `Which error does a fragmented pool return with ${FREE_FLAG}?`,
  wording: byVerdict({ none: "did not fragment" }),
  probes: ["fragmentation-code"],
  answer(pools, others): ProbeReply {
    const counterexamples = pools.some(wasFragmented) ? [] : others.filter(wasFragmented);
    const all = [...pools, ...counterexamples];
    return {
      ...codesFor("fragmented", all, "no allocation failed from fragmentation"),
      counterexamples,
    };
  },
};
