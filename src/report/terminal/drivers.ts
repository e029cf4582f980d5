import { plural, series } from "../../base/text/words.ts";
import type { DeviceInfo } from "../../model/format/report.ts";
import type { Comparison } from "../compare/comparison.ts";
import type { Column } from "../compare/rows.ts";
import { driverText, provenance } from "../phrases.ts";
import type { Section } from "./fit.ts";
import type { Text } from "./text.ts";

/** More names than this are counted, so that the line that holds them always fits. */
const MAX_NAMES = 12;

export function driverSection({ columns }: Comparison): Section {
  const brief = (text: Text): void => {
    if (columns.length === 1) printDriver(text, columns[0]!);
    else text.paragraph(namesOf(columns), 0, 0, "bold");
    const caveat = caveatOf(columns);
    if (caveat) text.paragraph(caveat, 2, 0, "dim");
  };
  const whole = (text: Text): void => {
    for (const column of columns) {
      const { device } = column.report;
      printDriver(text, column);
      if (device.kind !== "hardware") text.paragraph(provenance(device), 2, 0, "dim");
    }
  };
  return { entries: [[brief, whole]], lead: 1, minor: true };
}

export function interruptionSection({ columns }: Comparison): Section {
  const stopped = columns.filter(({ report }) => report.run.interrupted);
  const where = columns.length > 1 ? ` on ${namesOf(stopped)}` : "";
  const sentence = `Interrupted: this is what had finished${where}.`;
  return {
    entries: stopped.length > 0 ? [[(text) => text.paragraph(sentence, 0, 0, "yellow")]] : [],
    lead: 1,
  };
}

function printDriver(text: Text, { label, report: { device } }: Column): void {
  const name = label === device.name ? "" : `${device.name.trim()}; `;
  text.line(
    { text: label, ink: "bold" },
    `  ${name}${driverText(device)}; Vulkan ${device.apiVersion}`,
  );
}

function namesOf(columns: readonly Column[]): string {
  return columns.length > MAX_NAMES
    ? plural(columns.length, "driver")
    : series(columns.map(({ label }) => label));
}

function caveatOf(columns: readonly Column[]): string {
  const ofKind = (...kinds: DeviceInfo["kind"][]): Column[] =>
    columns.filter(({ report }) => kinds.includes(report.device.kind));
  const names = (some: Column[]): string =>
    some.length === columns.length && some.length > 1 ? "these drivers" : namesOf(some);
  const [unreal, mocks] = [ofKind("software", "shim", "null"), ofKind("mock")];
  const emulated = columns.filter(({ report }) => report.device.lab?.emulated);
  return [
    ...unreal.length > 0 ? [`No real GPU is behind ${names(unreal)}. The pool logic is real.`] : [],
    ...emulated.length > 0 ? [`Emulated, and so not timed: ${namesOf(emulated)}.`] : [],
    ...mocks.length > 0 ? [`A mock says nothing about any real driver: ${namesOf(mocks)}.`] : [],
  ].join(" ");
}
