// Decides which of the new reports is compared with which report of the baseline.

import type { Report } from "../../../model/format/report.ts";
import { namesOf } from "../../compare/names.ts";

/** One build of a driver on one device. Its reports may hold different seeds or scenarios. */
export interface DriverBuild {
  name: string;
  reports: Report[];
}

export interface DriverPair {
  before: DriverBuild;
  after: DriverBuild;
}

/** What identifies a driver, the most specific first. A report without such a key has no match. */
const KEYS: ((report: Report) => string | undefined)[] = [
  buildKey,
  (report) => report.label && JSON.stringify([report.label, deviceKey(report)]),
  ({ device }) => device.lab?.name,
  // A lab driver's name may end in its version, as in radv-22.
  ({ device }) => device.lab?.name.replace(/-\d+$/, ""),
  (report) => JSON.stringify([deviceKey(report), report.device.name]),
  // A device's name may hold a version, as llvmpipe's does.
  deviceKey,
];

export function pairDrivers(
  oldReports: readonly Report[],
  newReports: readonly Report[],
): { pairs: DriverPair[]; warnings: string[] } {
  const builds = [oldReports, newReports].map((all) => [...Map.groupBy(all, buildKey).values()]);
  const names = namesOf(builds.flat().map(([first]) => first!));
  const drivers = builds.flat().map((reports, i) => ({ name: names[i]!.driverName, reports }));
  const [olds, news] = [drivers.slice(0, builds[0]!.length), drivers.slice(builds[0]!.length)];
  if (olds.length === 1 && news.length === 1) {
    return { pairs: [{ before: olds[0]!, after: news[0]! }], warnings: [] };
  }
  const partners = new Map<DriverBuild, DriverBuild>();
  const unpairedOlds = (): DriverBuild[] => olds.filter((old) => !partners.has(old));
  const unpairedNews = (): DriverBuild[] =>
    news.filter((one) => ![...partners.values()].includes(one));
  // A label that a whole run shares does not identify one of its drivers.
  const ownLabel = ({ label }: Report): string | undefined =>
    [olds, news].every((side) =>
        side.filter(({ reports }) => reports[0]!.label === label).length === 1
      )
      ? label
      : undefined;
  for (const keyOf of [ownLabel, ...KEYS]) {
    const byKey = (drivers: DriverBuild[]): Map<string | undefined, DriverBuild[]> =>
      Map.groupBy(drivers, ({ reports }) => keyOf(reports[0]!));
    const candidates = byKey(unpairedNews());
    for (const [key, same] of byKey(unpairedOlds())) {
      const matches = candidates.get(key) ?? [];
      if (key && same.length === 1 && matches.length === 1) partners.set(same[0]!, matches[0]!);
    }
  }
  const unpaired = (side: string, other: string) => ({ name }: DriverBuild): string =>
    `${name} was NOT compared: it is in ${side}, but no single driver of ${other} ` +
    "has its label, lab name or device.";
  return {
    pairs: olds.flatMap((before) => {
      const after = partners.get(before);
      return after ? { before, after } : [];
    }),
    warnings: [
      ...unpairedOlds().map(unpaired("the baseline", "the new reports")),
      ...unpairedNews().map(unpaired("the new reports", "the baseline")),
    ],
  };
}

function deviceKey({ device: { vendorId, deviceId, driver } }: Report): string {
  return JSON.stringify([vendorId, deviceId, driver.name]);
}

function buildKey(report: Report): string {
  const { name, driver, lab } = report.device;
  return JSON.stringify([report.label, deviceKey(report), name, driver, lab?.name, lab?.version]);
}
