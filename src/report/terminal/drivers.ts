import { plural, series } from "../../base/text/words.ts";
import type { DeviceInfo } from "../../model/format/report.ts";
import type { Comparison } from "../compare/comparison.ts";
import { columnNames, driverCount, groupNotes } from "../compare/equal_reports.ts";
import type { Column } from "../compare/rows.ts";
import { driverText, provenance } from "../phrases.ts";
import type { Section, SectionEntry } from "./section.ts";
import type { Text } from "./text.ts";

/** With more drivers than this, the summary prints their number instead of their names. */
const MAX_NAMES = 14;

export function driverSection({ columns }: Comparison): Section {
  const brief = (text: Text): void => {
    if (columns.length === 1) printDriver(text, columns[0]!);
    else text.paragraph(namesOf(columns, columns), 0, 0, "bold");
    const caveat = [...groupNotes(columns), caveatOf(columns)].join(" ").trim();
    if (caveat) text.paragraph(caveat, 2, 0, "dim");
  };
  const full = (text: Text): void => {
    for (const column of columns) {
      const { device } = column.report;
      printDriver(text, column);
      if (device.kind !== "hardware") text.paragraph(provenance(device), 2, 0, "dim");
    }
    for (const note of groupNotes(columns)) text.paragraph(note, 0, 2, "dim");
  };
  return { entries: [{ brief, full }], cap: 1, noun: "driver" };
}

export function interruptionSection({ columns }: Comparison): Section {
  const stopped = columns.filter(({ report }) => report.run.interrupted);
  const where = columns.length > 1 ? ` on ${namesOf(stopped, columns)}` : "";
  const sentence = `Interrupted${where}: only the runs that finished are shown.`;
  const entry: SectionEntry = { full: (text) => text.paragraph(sentence, 0, 0, "yellow") };
  return { entries: stopped.length > 0 ? [entry] : [], cap: 1, noun: "warning" };
}

function printDriver(text: Text, { label, report: { device } }: Column): void {
  const name = label === device.name ? "" : `${device.name.trim()}; `;
  const details = `${name}${driverText(device)}; Vulkan ${device.apiVersion}`;
  text.labelled({ text: label, ink: "bold" }, details, 0);
}

function namesOf(some: readonly Column[], columns: readonly Column[]): string {
  const chosen = some.map((column) => columns.indexOf(column));
  const names = columnNames(columns, chosen);
  return names.length > MAX_NAMES ? plural(driverCount(columns, chosen), "driver") : series(names);
}

function caveatOf(columns: readonly Column[]): string {
  const ofKind = (...kinds: DeviceInfo["kind"][]): Column[] =>
    columns.filter(({ report }) => kinds.includes(report.device.kind));
  const names = (some: Column[]): string =>
    some.length === columns.length && some.length > 1 ? "these drivers" : namesOf(some, columns);
  const [withoutGpu, mocks] = [ofKind("software", "shim", "null"), ofKind("mock")];
  const emulated = columns.filter(({ report }) => report.device.lab?.emulated);
  return [
    ...withoutGpu.length > 0
      ? [`No physical GPU was used for ${names(withoutGpu)}, but the pool code is real.`]
      : [],
    ...emulated.length > 0 ? [`Emulated, so not timed: ${namesOf(emulated, columns)}.`] : [],
    ...mocks.length > 0
      ? [`A mock, which says nothing about a real driver: ${namesOf(mocks, columns)}.`]
      : [],
  ].join(" ");
}
