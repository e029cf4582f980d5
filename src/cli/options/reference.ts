import { fileURLToPath } from "node:url";
import { KNOWN_DRIVERS } from "../../drivers/lab/catalog.ts";
import type { Report } from "../../model/format/report.ts";
import { profileOf } from "../../report/profile/questions.ts";
import type { Args } from "../args.ts";
import { note } from "../console.ts";
import { loadReports } from "../present.ts";

const SHIPPED_REPORTS = fileURLToPath(new URL("../../../reports/examples", import.meta.url));

/**
 * With --with-reference, adds the lab's shipped results for the scenarios that the reports hold.
 * The seeds may differ, because each seed is a sample of the same scenario. A scan's hash covers
 * its combinations, so those must be the same.
 */
export function withReference(args: Args, reports: Report[]): Report[] {
  if (!args.has("with-reference")) return reports;
  const wanted = new Set(reports.flatMap(({ scenarios }) => scenarios.map(({ hash }) => hash)));
  const position = ({ device }: Report): number =>
    KNOWN_DRIVERS.findIndex(({ name }) => name === device.lab?.name);
  const shipped = loadReports([SHIPPED_REPORTS]).sort((a, b) => position(a) - position(b)).flatMap(
    (report) => {
      const scenarios = report.scenarios.filter(({ hash }) => wanted.has(hash));
      return scenarios.length > 0
        ? [{ ...report, shipped: true, scenarios, profile: profileOf(scenarios) }]
        : [];
    },
  );
  if (shipped.length === 0) {
    note(
      "warning: --with-reference added nothing, because results are shipped only for the built-in scenarios, unedited and with their own parameter values",
    );
  }
  return [...reports, ...shipped];
}
