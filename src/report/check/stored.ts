// Reads the saved JSON of `check`, `record` and `stress`.

import { allocatorWithVerdict, poolWithVerdict } from "../../analysis/check/verdict/stored.ts";
import { type Checked, checkSchema } from "../../model/format/checked.ts";
import { CHECK_FORMAT, CHECK_VERSION } from "../../model/format/version.ts";
import { parseStored } from "../json.ts";

/** Recognises this JSON. Earlier releases wrote no `format`, and began with `scenarios`. */
export function isCheckJson(text: string): boolean {
  return /^\s*\{\s*"scenarios"\s*:/.test(text) ||
    new RegExp(`"format"\\s*:\\s*"${CHECK_FORMAT}"`).test(text);
}

export function parseChecks(file: string, text: string): Checked[] {
  const kind = {
    noun: "check",
    format: CHECK_FORMAT,
    version: CHECK_VERSION,
    schema: checkSchema,
    migrate,
  };
  return parseStored(file, text, kind).scenarios;
}

function migrate(value: Record<string, unknown>): void {
  if (value.format !== undefined || !Array.isArray(value.scenarios)) return;
  try {
    const scenarios = value.scenarios.map(upToDate);
    Object.assign(value, { format: CHECK_FORMAT, version: CHECK_VERSION, scenarios });
  } catch {
    // The file is of some other kind. `parseStored` then rejects it for having no `format`.
  }
}

function upToDate(old: Partial<Checked> & Pick<Checked, "pools">): Partial<Checked> {
  const pools = old.pools.map((pool) => poolWithVerdict(pool, old));
  const byName = Map.groupBy(pools, ({ name, sameAs }) => sameAs ?? name);
  return {
    outcome: old.fits ? "passes" : "fails",
    usage: "unknown",
    refusals: { total: 0, recovered: 0 },
    findings: [],
    programAllocators: [],
    notes: [],
    ...old,
    pools,
    allocators: (old.allocators ?? []).map(allocatorWithVerdict),
    groups: Array.from(byName.values(), (same) => ({
      advice: same.find(({ verdict }) => verdict.fails) ?? same[0]!,
      members: same.map(({ name }) => name),
      isCovered: false,
    })),
  };
}
