import { plural } from "../../base/text/words.ts";
import type { Finding } from "../../model/format/result.ts";
import type { Text } from "./text.ts";

/** A driver bug that a hunt found and wrote to disk. */
export interface SavedBug {
  finding: Finding;
  disputable: boolean;
  /** The scenario file that reproduces the bug. */
  path: string;
  /** Other symptoms of the same bug. */
  also: SavedBug[];
}

export interface HuntSummary {
  driver: string;
  seed: number;
  ran: number;
  skipped: number;
  unconfirmed: number;
  bugs: SavedBug[];
}

export function printHunt(text: Text, hunt: HuntSummary): Text {
  const { driver, seed, ran, skipped, unconfirmed, bugs: faults } = hunt;
  const confirmed = faults.filter(({ disputable }) => !disputable);
  const disputable = faults.filter(({ disputable }) => disputable);
  const found = `${plural(confirmed.length, "driver bug")} in ${plural(ran, "scenario")}`;
  text.heading(`${driver}: ${found} (seed ${seed})`);
  for (const bug of confirmed) printBug(text, bug);
  if (disputable.length > 0) {
    text.paragraph("These are disputable, and not counted as driver bugs:");
  }
  for (const bug of disputable) printBug(text, bug);
  if (skipped > 0) {
    text.paragraph(`Skipped as unsupported or too large: ${plural(skipped, "scenario")}.`);
  }
  if (unconfirmed > 0) {
    text.paragraph(
      `Not reproduced in a fresh process, and dropped: ${plural(unconfirmed, "suspected bug")}.`,
    );
  }
  return text;
}

function printBug(text: Text, { finding, disputable, path, also }: SavedBug): void {
  const id = { text: finding.id, ink: disputable ? "yellow" : "red" } as const;
  text.line("  ", id, `  ${path} (and .c, .md)`).paragraph(finding.message, 4);
  for (const other of also) {
    text.line(`    The same bug also causes ${other.finding.id}: ${other.path}`);
  }
}
