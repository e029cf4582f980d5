import { plural } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import { costTable } from "../check/cost.ts";
import type { Span, Text } from "./text.ts";

const MAX_ROWS = 5;

/** Prints the most expensive call sites. A capture has no times or stacks, so nothing is printed for it. */
export function describeCost(text: Text, checked: Checked): void {
  const table = costTable(checked, MAX_ROWS);
  if (table?.caveat === undefined) return;
  const { summary, worstFrame, caveat, headings, rows, omitted } = table;
  text.line().paragraph([summary, worstFrame, caveat].filter(Boolean).join(" "));
  const dim = (heading: string): Span => ({ text: heading, ink: "dim" });
  text.table([headings.map(dim), ...rows.map(({ cells }) => cells)], 4);
  if (omitted > 0) text.line(`    And ${plural(omitted, "cheaper call site")}.`);
}
