// A comparison with a baseline, for a CI job's summary or a comment on a merge request.

import { SIGNATURE } from "../../ci.ts";
import { escapeMarkdown, markdownTable } from "../../markdown.ts";
import type { BaselineComparison, Change, PairResult } from "../changes.ts";
import {
  byDirection,
  changeText,
  HEADINGS,
  largestFirst,
  LATENCY_HEADINGS,
  latencyRow,
  notComparedByReason,
  pairTitle,
  restInJson,
  tally,
  TITLE,
  verdict,
  worstPairsFirst,
} from "./wording.ts";

/** A CI job's summary has a size limit, so each table is cut to this many rows. */
const MAX_ROWS = 100;
const MAX_LATENCY_ROWS = 10;

export function baselineMarkdown(comparison: BaselineComparison): string {
  const { of, pairs, warnings } = comparison;
  const subject = of === "drivers" ? "Scenario" : "Subject";
  return [
    `<!-- ${SIGNATURE} -->`,
    `# ${TITLE}`,
    `**${verdict(comparison)}.**`,
    ...warningLines(warnings),
    ...worstPairsFirst(pairs).flatMap((pair) => [
      `## ${escapeMarkdown(pairTitle(pair))}${pairs.length > 1 ? `: ${tally([pair])}` : ""}`,
      ...pairBlocks(pair, subject),
    ]),
  ].join("\n\n") + "\n";
}

function pairBlocks(pair: PairResult, subject: string): string[] {
  const changeRow = (change: Change): string[] => [
    change.subject,
    changeText(change),
    change.detail ?? "",
  ];
  const skipped = notComparedByReason(pair).map((one) => [one.subjects.join(", "), one.reason]);
  const latency = largestFirst(pair.latency).map(latencyRow);
  return [
    ...byDirection(pair.changes).flatMap(([direction, changes]) => {
      const width = changes.some(({ detail }) => detail) ? 3 : 2;
      const rows = [[subject, "Change", "Detail"], ...changes.map(changeRow)];
      return table(HEADINGS[direction], rows.map((row) => row.slice(0, width)));
    }),
    ...table("Not compared", [[subject, "Reason"], ...skipped]),
    ...warningLines(pair.warnings),
    ...table("Latency", [LATENCY_HEADINGS, ...latency], MAX_LATENCY_ROWS),
  ];
}

/** The prefix also keeps a warning that starts with a user's name from being read as a list. */
function warningLines(warnings: readonly string[]): string[] {
  return warnings.map((warning) => `> **Warning:** ${escapeMarkdown(warning)}`);
}

function table(title: string, [head, ...rows]: string[][], cap = MAX_ROWS): string[] {
  if (rows.length === 0) return [];
  const rest = rows.length > cap ? [restInJson(rows.length - cap)] : [];
  return [`### ${title}`, markdownTable(head!, rows.slice(0, cap)), ...rest];
}
