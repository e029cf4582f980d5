// Gives each report the shortest name that tells it apart from the others.

import { uniqueLabels } from "../../base/text/words.ts";
import type { DeviceInfo, Report } from "../../model/format/report.ts";

export interface ReportName {
  /** Unique among the reports. */
  label: string;
  /** The label without the file's name. Repeated runs of one driver share it. */
  driverName: string;
  /** The name before anything is added to tell reports apart. */
  shortName: string;
}

/** Returns a text for each of some reports that have the same name so far. */
type Qualifier = (namesakes: readonly Report[]) => string[];

const TRADEMARKS = /\((R|TM)\)|[®™]/gi;
const PARENTHESES = /\s*\(([^()]*)\)/g;
const VENDORS = /^((NVIDIA|GeForce|AMD|ATI|Qualcomm|Turnip|NVK|Intel(?= (Arc|Iris)))\s+)+/i;
const FILLERS = /(?<=\d\S*( Laptop| Ti| SUPER)*) (Graphics|GPU|Series)$|(?<=^SwiftShader) Device$/;

/** Drivers whose own name is a phrase, by the name that their users know. */
const DRIVER_NAMES = new Map([
  ["radv", "RADV"],
  ["AMD open-source driver", "AMDVLK"],
  ["AMD proprietary driver", "AMD"],
  ["Intel open-source Mesa driver", "Mesa"],
  ["Intel Corporation", "Intel"],
  ["Qualcomm Technologies Inc. Adreno Vulkan Driver", "Qualcomm"],
]);

const SYSTEM_NAMES = new Map([["linux", "Linux"], ["windows", "Windows"], ["darwin", "macOS"]]);

/** Shortens "NVIDIA GeForce RTX 4090" to "RTX 4090". A lab driver keeps its name in the lab. */
export function shortDeviceName({ name, lab }: Pick<DeviceInfo, "name" | "lab">): string {
  if (lab) return lab.name;
  const words = name.replace(TRADEMARKS, " ").replace(PARENTHESES, "").replace(/\s+/g, " ").trim();
  return words.replace(VENDORS, "").replace(FILLERS, "").replace(" with Max-Q Design", " Max-Q") ||
    name.trim() || "device";
}

function shortDriverName({ driver: { name } }: DeviceInfo): string {
  return DRIVER_NAMES.get(name) ?? name.replace(/( open-source)?( Mesa)? driver$/i, "");
}

/** Mesa puts the chip in parentheses, which alone tells one "AMD Radeon Graphics" from another. */
function chipOf({ name, type }: DeviceInfo): string {
  if (type === "cpu") return "";
  const [, inside = ""] = [...name.replace(TRADEMARKS, "").matchAll(PARENTHESES)].at(-1) ?? [];
  return inside.replace(/^(RADV|NVK) /, "");
}

function versionOf({ lab, driver }: DeviceInfo): string {
  return lab?.version ?? driver.version;
}

function bracketed(text: string | undefined): string {
  return text ? `(${text})` : "";
}

function each(text: (report: Report) => string): Qualifier {
  return (namesakes) => namesakes.map(text);
}

/** In the order in which they are tried. */
const QUALIFIERS: Qualifier[] = [
  each(({ label, device }) => label === undefined ? "" : shortDeviceName(device)),
  each(({ device }) => bracketed(shortDriverName(device))),
  each(({ device }) => bracketed(chipOf(device))),
  each(({ device }) => versionOf(device)),
  each(({ device }) => /\bgit-[\da-f]+/.exec(device.driver.info)?.[0] ?? ""),
  each(({ host }) => bracketed(SYSTEM_NAMES.get(host.os) ?? host.os)),
  each(({ host }) => bracketed(host.arch)),
];

/** The last part of the files' paths that differs: "old" for old/radv.json beside new/radv.json. */
function fileNames(namesakes: readonly Report[]): string[] {
  const paths = namesakes.map(({ file }) => file?.replace(/\.json$/i, "").split(/[\\/]/) ?? []);
  const depth = Math.max(...paths.map(({ length }) => length));
  for (let i = 1; i <= depth; i++) {
    const parts = paths.map((path) => path.at(-i));
    if (new Set(parts).size > 1) return parts.map(bracketed);
  }
  return paths.map(() => "");
}

export function namesOf(reports: readonly Report[]): ReportName[] {
  const qualified = (names: string[], qualifier: Qualifier): string[] => {
    const longer = [...names];
    for (const same of Map.groupBy(names.keys(), (i) => names[i]).values()) {
      const texts = qualifier(same.map((i) => reports[i]!));
      if (new Set(texts).size === 1) continue;
      same.forEach((i, position) => longer[i] = `${names[i]} ${texts[position]}`.trimEnd());
    }
    return longer;
  };
  const shortNames = reports.map(ownName);
  const driverNames = QUALIFIERS.reduce(qualified, shortNames);
  let labels = driverNames;
  // Paths such as old/a, old/b and new/a need more than one of their parts.
  for (let previous: string[] = []; labels.some((label, i) => label !== previous[i]);) {
    [previous, labels] = [labels, qualified(labels, fileNames)];
  }
  return uniqueLabels(labels).map((label, i) => ({
    label,
    driverName: driverNames[i]!,
    shortName: shortNames[i]!,
  }));
}

function ownName({ label, shipped, device }: Report): string {
  const name = label ?? shortDeviceName(device);
  // Debian's revision is dropped to keep the heading short. The driver's details show it.
  return shipped ? `${name} ${versionOf(device).replace(/-.*/, "")} (shipped)` : name;
}
