// A program's reserved memory and unused capacity, as the terminal and the page both show them.

import { unusedPercent } from "../../analysis/check/memory/capacity.ts";
import { bytes, number, plural } from "../../base/text/words.ts";
import type { Checked } from "../../model/format/checked.ts";
import type { PoolLimitUse, PoolMemory, Reservation } from "../../model/format/pool_memory.ts";

export interface MemoryTable {
  title: string;
  headings: string[];
  rows: string[][];
  /** How many creation sites have no row. */
  omitted: number;
}

export interface MemoryView {
  /** A sentence for each driver, with the share of its reserved bytes that were needed. */
  totals: { text: string; neededShare?: number }[];
  /** What the figures mean, or how to get some. */
  remark: string | undefined;
  tables: MemoryTable[];
}

const WHY_UNKNOWN: Record<NonNullable<PoolMemory["whyUnknown"]>, string> = {
  "driver-failed": "the driver failed",
  "not-at-creation": "creating a pool shows no memory for its descriptors. The driver probably " +
    "allocates each set separately",
  "not-created": "the driver did not create them. It may lack a feature that they need",
};

const DEFINITION = "Reserved is what creating the pools allocates, without what a driver adds " +
  "for each set. Needed is the same for pools that each declare exactly their own peak usage; " +
  "another run may need more.";

const SUGGESTION = "To see the memory that these pools reserve, run `record --lab radv,turnip`.";

/** Returns undefined for a scenario, or for a report from an earlier release. */
export function memoryView(checked: Checked, maxSites: number): MemoryView | undefined {
  const { capacity, memory = [], program } = checked;
  if (capacity === undefined) return undefined;
  const measured = memory.filter(({ reservedBytes }) => reservedBytes !== null);
  const omittedFrom = (all: { sites: unknown[]; omittedSites: number }): number =>
    Math.max(0, all.sites.length - maxSites) + all.omittedSites;
  const reserved: MemoryTable = {
    title: "Memory by creation site",
    headings: ["Driver", "Pools", "Reserved", "Needed", "Creation site"],
    rows: measured.flatMap(({ driver, sites }) =>
      sites.slice(0, maxSites).map((site) => [
        driver,
        number(site.pools),
        reservedText(site),
        neededText(site),
        site.name,
      ])
    ),
    omitted: Math.max(0, ...measured.map(omittedFrom)),
  };
  const unused: MemoryTable = {
    title: `Unused capacity of ${plural(capacity.pools, "live pool")}, ${
      capacity.pools === 1 ? "at its peak" : "each at its own peak, summed by creation site"
    }`,
    headings: ["Pool limit", "Declared", "Used", "Unused", "Creation site"],
    rows: capacity.sites.slice(0, maxSites).flatMap(({ name, limits }) =>
      limits.map((limit, index) => [...limitCells(limit), index === 0 ? name : ""])
    ),
    omitted: omittedFrom(capacity),
  };
  const suggests = program && memory.every(({ whyUnknown }) => whyUnknown === "not-at-creation");
  return {
    totals: memory.map(totalOf),
    remark: measured.length > 0 ? DEFINITION : suggests ? SUGGESTION : undefined,
    tables: [reserved, unused].filter(({ rows }) => rows.length > 0),
  };
}

function totalOf(memory: PoolMemory): MemoryView["totals"][number] {
  const { driver, pools, reservedBytes, neededBytes, whyUnknown, unmeasuredPools } = memory;
  if (reservedBytes === null || neededBytes === null) {
    const reason = whyUnknown ? `: ${WHY_UNKNOWN[whyUnknown]}` : "";
    return { text: `On ${driver}, the pools' memory is unknown${reason}.` };
  }
  const sentences = [
    `On ${driver}, ${plural(pools, "pool")} reserved ${reservedText(memory)} at the peak, and ` +
    `needed ${neededText(memory)}.`,
    unmeasuredPools &&
    `That leaves out ${plural(unmeasuredPools, "pool")}, which the driver did not create, or ` +
      "which were too many to measure.",
    memory.peakIsPartial && "The pools changed too often to follow, so the peak may be higher.",
  ];
  return {
    text: sentences.filter(Boolean).join(" "),
    neededShare: reservedBytes > 0 ? Math.min(1, neededBytes / reservedBytes) : undefined,
  };
}

function reservedText({ reservedBytes, unmeasuredPools }: Reservation): string {
  if (reservedBytes === null) return "unknown";
  return `${unmeasuredPools ? "at least " : ""}${bytes(reservedBytes)}`;
}

function neededText({ neededBytes, neededIsUpperBound }: Reservation): string {
  if (neededBytes === null) return "unknown";
  return `${neededIsUpperBound ? "up to " : ""}${bytes(neededBytes)}`;
}

function limitCells({ name, declared, used }: PoolLimitUse): string[] {
  return [name, number(declared), number(used), unusedPercent(used, declared)];
}
