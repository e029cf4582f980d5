import { basename } from "node:path";
import { plural } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import { locationOf } from "../../model/format/stacks.ts";
import type { Tone } from "../check/entries.ts";
import { SWEEP_TITLES, sweepLines, sweepTally } from "../check/sweep_table.ts";
import type { Ink, Span, Text } from "./text.ts";

/** Call sites with an error or a warning are shown even beyond this many lines. */
const MAX_LINES = 24;
const MAX_NAME = 28;

const INKS: Record<Tone, Ink | undefined> = { error: "red", warning: "yellow", fine: undefined };

export function printSweep(text: Text, checked: Checked): void {
  if (checked.swept === undefined) return;
  const all = sweepLines(checked);
  const shown = all.filter(({ tone }, index) => tone !== "fine" || index < MAX_LINES);
  const rows = shown.map(({ tone, frame, cells }): Span[] => {
    const name = frame.function ?? "";
    return [
      { text: name.length > MAX_NAME ? `…${name.slice(1 - MAX_NAME)}` : name, ink: INKS[tone] },
      { text: locationOf({ ...frame, file: frame.file && basename(frame.file) }), ink: "dim" },
      ...cells,
    ];
  });
  text.line().table([SWEEP_TITLES.map((title): Span => ({ text: title, ink: "bold" })), ...rows]);
  if (shown.length < all.length) {
    text.line(
      `  And ${
        plural(all.length - shown.length, "more call site")
      } with no finding; --json lists them all.`,
    );
  }
  text.line().paragraph(sweepTally(checked.swept));
}
