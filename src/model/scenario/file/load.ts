import defer * as crypto from "node:crypto";
import { dirname, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { readText } from "../../../base/system/files.ts";
import { MAX_JSON_BYTES, MAX_YAML_BYTES } from "../limits.ts";
import type { Scan, ScanOverrides } from "../scan.ts";
import type { Scenario } from "../types.ts";
import { isJsonFile, parseScan } from "./parse.ts";

export const BUILT_IN_SUITE = fileURLToPath(new URL("../../../../scenarios", import.meta.url));

export const SCENARIO_FILES = /\.(ya?ml|jsonc?)$/i;

/** Reports quote a scenario's text up to this length. */
const MAX_QUOTED_LENGTH = 32_768;

export interface LoadedScenario {
  file: string;
  /** The scenario of the scan's first combination. */
  scenario: Scenario;
  scan: Scan;
  /**
   * Depends only on what the scenario does, not on name, description, seeds, comments or spelling.
   */
  hash: string;
  source?: string;
}

export function isBuiltIn(file: string): boolean {
  // On Windows, equal paths may differ in case.
  return relative(dirname(file), BUILT_IN_SUITE) === "";
}

export function loadScenario(file: string, overrides: ScanOverrides = {}): LoadedScenario {
  const text = readText(file, isJsonFile(file) ? MAX_JSON_BYTES : MAX_YAML_BYTES);
  const parsed = parseScan(file, text, overrides);
  const combinations = parsed.combinations.map((one) => ({ ...one, hash: hashOf(one.scenario) }));
  const { scenario } = combinations[0]!;
  // Reports are published, and a user's comments may name people or paths. So a report quotes a
  // file only if it is built in, or if the driver's profile is based on it.
  const quoted = isBuiltIn(file) ||
    scenario.pools.some(({ probe }) => probe);
  const source = quoted && text.length <= MAX_QUOTED_LENGTH ? text : undefined;
  const hash = combinedHash(combinations.map(({ hash }) => hash));
  return { file, scenario, scan: { ...parsed, combinations }, hash, source };
}

/** A scan of one combination has the hash of the plain scenario, so that the two can be compared. */
function combinedHash(hashes: readonly string[]): string {
  if (hashes.length === 1) return hashes[0]!;
  return crypto.createHash("sha256").update(hashes.toSorted().join()).digest("hex").slice(0, 32);
}

/** Hashes a file's bytes, which is how a capture is identified. */
export function hashOfFile(file: string): string {
  const hash = crypto.createHash("sha256");
  const buffer = new Uint8Array(2 ** 20);
  using input = Deno.openSync(file);
  for (let length; (length = input.readSync(buffer)) !== null;) {
    hash.update(buffer.subarray(0, length));
  }
  return hash.digest("hex").slice(0, 32);
}

function hashOf({ layouts, pools, allocators, steps, threads }: Scenario): string {
  const hash = crypto.createHash("sha256");
  // Hash in slices, because the JSON of a large capture would exceed the maximum string length.
  for (const items of [layouts, pools, allocators, steps]) {
    for (let i = 0; i === 0 || i < items.length; i += 1000) {
      hash.update(JSON.stringify(items.slice(i, i + 1000)));
    }
  }
  if (threads) hash.update(`threads ${threads}`);
  return hash.digest("hex").slice(0, 32);
}
