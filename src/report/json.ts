import { withVerdicts } from "../check/verdict/stored.ts";
import defer * as schemas from "../format/report.ts";
import { REPORT_FORMAT, REPORT_VERSION } from "../format/version.ts";
import { offsetOf } from "../parsing/document.ts";
import { parseJson } from "../parsing/json.ts";
import { validate } from "../parsing/validate.ts";
import { InputError, locating, TextError } from "../text/errors.ts";

export const MAX_REPORT_BYTES = 256 * 2 ** 20;

/** Indented JSON with every short object and every list of numbers on one line. */
export function formatJson(value: unknown, indent = ""): string {
  const flat = JSON.stringify(value) ?? "null";
  if (typeof value !== "object" || value === null || flat.length <= 100) return flat;
  if (Array.isArray(value) && value.every((item) => typeof item === "number" || item === null)) {
    return flat;
  }
  const inner = `${indent}  `;
  const lines = Array.isArray(value)
    ? value.map((item) => formatJson(item, inner))
    : Object.entries(value).filter(([, item]) => item !== undefined)
      .map(([key, item]) => `${JSON.stringify(key)}: ${formatJson(item, inner)}`);
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  return `${open}\n${inner}${lines.join(`,\n${inner}`)}\n${indent}${close}`;
}

/** Reads a saved report, or says whether it is cut short, no report, too new or damaged. */
export function parseReport(file: string, text: string): schemas.Report {
  if (text.trim() === "") throw new InputError(`${file}: the file is empty, perhaps truncated`);
  const notAReport = (why: string): InputError =>
    new InputError(`${file}: not a poolscope report: ${why}`);
  if (!/^\s*[{/]/.test(text)) throw notAReport("it does not start with a JSON object");
  return locating(file, text, () => {
    const document = parseJson(text);
    const { format, version } = Object(document.value);
    if (format === "poolscope-comparison") {
      throw notAReport("it is a comparison; give the reports that it was made from");
    }
    if (format !== REPORT_FORMAT) throw notAReport(`it has no "format": "${REPORT_FORMAT}"`);
    if (typeof version === "number" && version > REPORT_VERSION) {
      throw new InputError(
        `${file}: the report's format version ${version} is newer than this poolscope reads ` +
          `(${REPORT_VERSION}); upgrade poolscope`,
      );
    }
    const result = validate(schemas.reportSchema, document.value);
    if ("data" in result) {
      return { ...result.data, scenarios: result.data.scenarios.map(withVerdicts) };
    }
    const { path, message } = result.problem;
    throw new TextError(
      `damaged report: ${path.join(".")}: ${message}`,
      offsetOf(document, path, "value"),
    );
  });
}
