// results.csv: the counts behind every failure rate, as a tidy table.

import type { Comparison } from "./compare/comparison.ts";
import { samplesOf, studiesOf } from "./compare/samples.ts";

type CsvField = string | number | boolean | undefined;

const BEFORE_PARAMS = ["driver", "scenario", "seed"];
const AFTER_PARAMS = [
  "pool",
  "layout",
  "attempts",
  "failures",
  "first_failure",
  "fragmented",
  "status",
  "hash",
];

/** A spreadsheet reads a field that starts like this as a formula, unless it is a number. */
const FORMULA = /^(\s*[=+\-@]|[\t\r])/;
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?%?$/i;

/** A row for each driver, scenario, combination, seed, pool and layout. */
export function resultsCsv({ rows }: Comparison): string {
  // Sorting by name makes the file the same in whatever order the reports are given.
  const runs = studiesOf(rows).flatMap((study) =>
    samplesOf(study).flatMap(({ label: driver, runs }) =>
      runs.map((run) => ({ ...run, driver, scenario: study.name }))
    )
  ).sort((a, b) => a.driver < b.driver ? -1 : +(a.driver > b.driver));
  const names = [...new Set(runs.flatMap(({ params }) => Object.keys(params)))];
  const records = runs.flatMap(({ driver, scenario, seed, params, pools, status, hash }) =>
    pools.flatMap(({ name: pool, layouts = [] }) =>
      layouts.map(({ name, attempts, failures, firstFailure, fragmented = 0 }): CsvField[] => [
        ...[driver, scenario, seed],
        ...names.map((name) => Object.hasOwn(params, name) ? params[name] : undefined),
        ...[pool, name, attempts, failures, firstFailure, fragmented, status, hash],
      ])
    )
  );
  const header = [...BEFORE_PARAMS, ...names.map((name) => `param_${name}`), ...AFTER_PARAMS];
  return [header, ...records].map((fields) => `${fields.map(fieldText).join(",")}\r\n`).join("");
}

/** Whether `resultsCsv` wrote this text. CSV has no comments, so its header is the signature. */
export function isResultsCsv(text: string): boolean {
  const [header = ""] = text.split(/\r?\n/, 1);
  return header.startsWith(`${BEFORE_PARAMS},`) && header.endsWith(`,${AFTER_PARAMS}`);
}

/** Quotes as in RFC 4180. Some spreadsheets also split at semicolons and tabs. */
function fieldText(field: CsvField = ""): string {
  const plain = String(field).toWellFormed();
  const text = FORMULA.test(plain) && !NUMBER.test(plain) ? `'${plain}` : plain;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
