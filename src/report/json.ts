// Writes JSON for people to read, and reads saved results back.

import type { z } from "zod";
import { withVerdicts } from "../analysis/check/verdict/stored.ts";
import { offsetOf } from "../base/parsing/document.ts";
import { parseJson } from "../base/parsing/json.ts";
import { validate } from "../base/parsing/validate.ts";
import { InputError, locating, TextError } from "../base/text/errors.ts";
import defer * as schemas from "../model/format/report.ts";
import {
  BASELINE_FORMAT,
  CHECK_FORMAT,
  REPORT_FORMAT,
  REPORT_VERSION,
} from "../model/format/version.ts";

export const MAX_REPORT_BYTES = 256 * 2 ** 20;

/**
 * Indented JSON with every short object, every list of numbers and every run of a scan on one line.
 * Indentation would triple the size of a scan's runs.
 */
export function formatJson(value: unknown, indent = ""): string {
  const flat = JSON.stringify(value) ?? "null";
  if (typeof value !== "object" || value === null || flat.length <= 100) return flat;
  if (isListOfNumbers(value) || isScanRun(value)) return flat;
  const inner = `${indent}  `;
  const lines = Array.isArray(value)
    ? value.map((item) => formatJson(item, inner))
    : Object.entries(value).filter(([, item]) => item !== undefined)
      .map(([key, item]) => `${JSON.stringify(key)}: ${formatJson(item, inner)}`);
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  return `${open}\n${inner}${lines.join(`,\n${inner}`)}\n${indent}${close}`;
}

function isListOfNumbers(value: object): boolean {
  return Array.isArray(value) && value.every((item) => typeof item === "number" || item === null);
}

function isScanRun(value: object): boolean {
  return "params" in value && "seed" in value && "outcomes" in value;
}

interface StoredFormat<T> {
  /** What error messages call such a file, for example "report". */
  noun: string;
  format: string;
  version: number;
  schema: z.ZodType<T>;
  /** Converts a file from an earlier release to the current format, by modifying `value`. */
  migrate?(value: Record<string, unknown>): void;
}

const OTHER_FORMATS: Record<string, string> = {
  "poolscope-comparison": "it is a comparison; pass the reports that were compared instead",
  [BASELINE_FORMAT]:
    "it is a comparison with a baseline; pass the files that were compared instead",
  [CHECK_FORMAT]:
    "it is the JSON of check, record or stress; pass it to `poolscope report` without any driver reports",
};

/** Parses a saved file. The error says whether it is truncated, of another kind, too new or damaged. */
export function parseStored<T>(file: string, text: string, kind: StoredFormat<T>): T {
  if (text.trim() === "") throw new InputError(`${file}: the file is empty, perhaps truncated`);
  const isNot = (why: string): InputError =>
    new InputError(`${file}: not a poolscope ${kind.noun}: ${why}`);
  if (!/^\s*[{/]/.test(text)) throw isNot("it does not start with a JSON object");
  return locating(file, text, () => {
    const document = parseJson(text);
    kind.migrate?.(Object(document.value));
    const { format, version } = Object(document.value);
    if (format !== kind.format) {
      throw isNot(
        Object.hasOwn(OTHER_FORMATS, `${format}`)
          ? OTHER_FORMATS[format]!
          : `it has no "format": "${kind.format}"`,
      );
    }
    if (typeof version === "number" && version > kind.version) {
      throw new InputError(
        `${file}: the ${kind.noun}'s format version ${version} is newer than this poolscope reads ` +
          `(${kind.version}); upgrade poolscope`,
      );
    }
    const result = validate(kind.schema, document.value);
    if ("data" in result) return result.data;
    const { path, message } = result.problem;
    throw new TextError(
      `damaged ${kind.noun}: ${path.join(".")}: ${message}`,
      offsetOf(document, path, "value"),
    );
  });
}

/** Parses a driver's report, as `run` writes it. */
export function parseReport(file: string, text: string): schemas.Report {
  const kind = {
    noun: "report",
    format: REPORT_FORMAT,
    version: REPORT_VERSION,
    schema: schemas.reportSchema,
  };
  const report = parseStored(file, text, kind);
  return { ...report, scenarios: report.scenarios.map(withVerdicts) };
}
