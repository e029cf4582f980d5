import { plural } from "../../base/text/words.ts";
import type { Finding } from "../../model/format/result.ts";
import type { Text } from "./text.ts";

export interface SavedFault {
  finding: Finding;
  disputable: boolean;
  /** Its scenario file. */
  path: string;
  /** Other ways in which the same bug shows. */
  also: SavedFault[];
}

export interface HuntSummary {
  driver: string;
  seed: number;
  ran: number;
  skipped: number;
  unconfirmed: number;
  faults: SavedFault[];
}

export function printHunt(text: Text, hunt: HuntSummary): Text {
  const { driver, seed, ran, skipped, unconfirmed, faults } = hunt;
  const certain = faults.filter(({ disputable }) => !disputable);
  const disputable = faults.filter(({ disputable }) => disputable);
  const found = `${plural(certain.length, "fault")} in ${plural(ran, "scenario")}`;
  text.heading(`${driver}: ${found} (seed ${seed})`);
  for (const fault of certain) printFault(text, fault);
  if (disputable.length > 0) text.paragraph("These are disputable, and not counted as faults:");
  for (const fault of disputable) printFault(text, fault);
  if (skipped > 0) {
    text.paragraph(`Skipped as unsupported or too large: ${plural(skipped, "scenario")}.`);
  }
  if (unconfirmed > 0) {
    text.paragraph(
      `Dropped, because a fresh process did not confirm a fault: ${plural(unconfirmed, "find")}.`,
    );
  }
  return text;
}

function printFault(text: Text, { finding, disputable, path, also }: SavedFault): void {
  const id = { text: finding.id, ink: disputable ? "yellow" : "red" } as const;
  text.line("  ", id, `  ${path} (and .c, .md)`).paragraph(finding.message, 4);
  for (const other of also) {
    text.line(`    The same cause also gives ${other.finding.id}: ${other.path}`);
  }
}
