import { extname, join } from "node:path";
import { slug } from "../../base/system/file_names.ts";
import { exists, prepareFolder, readText, writeText } from "../../base/system/files.ts";
import type { Report } from "../../model/format/report.ts";
import { BASELINE_FORMAT } from "../../model/format/version.ts";
import { SIGNATURE } from "../../report/ci.ts";
import { PAGE_SIGNATURE } from "../../report/html/document.ts";
import { formatJson, MAX_REPORT_BYTES } from "../../report/json.ts";

/** How each rendering starts: the page, the JSON, the Markdown and the JUnit file. */
const RENDERINGS = [
  PAGE_SIGNATURE,
  new RegExp(`^\\{\\s*"format": "(${SIGNATURE}|${BASELINE_FORMAT})"`),
  new RegExp(`^<!-- ${SIGNATURE} -->`),
  new RegExp(`^<\\?xml .*\\s*<testsuites name="${SIGNATURE}"`),
];

/** The folder that a command writes to. A file in it is replaced only by a newer version of the same output. */
export class OutFolder implements Disposable {
  readonly path: string;
  readonly #created: boolean;
  readonly #written = new Set<string>();

  /** Throws before any measuring if the folder cannot be written. */
  constructor(requested: string | undefined, prefix: string) {
    const stamp = new Date().toISOString().replace(/:|\..*/g, "").replace("T", "-");
    this.path = requested ?? firstFree(join("reports", `${prefix}-${stamp}`), "", exists);
    this.#created = !exists(this.path);
    prepareFolder(this.path);
  }

  /** Writes `name`. If `replaceable` rejects an existing file of that name, writes `name-2` and so on. */
  write(name: string, text: string, replaceable: (old: string) => boolean): string {
    const taken = (path: string): boolean => {
      if (this.#written.has(path)) return true;
      try {
        return exists(path) && !replaceable(readText(path, MAX_REPORT_BYTES));
      } catch {
        return true;
      }
    };
    const extension = extname(name);
    const path = firstFree(join(this.path, name.slice(0, -extension.length)), extension, taken);
    writeText(path, text);
    this.#written.add(path);
    return path;
  }

  /** Writes a file that can be rendered again from the reports, and so may replace an earlier rendering. */
  writeRendering(name: string, text: string): string {
    return this.write(name, text, (old) => RENDERINGS.some((start) => start.test(old)));
  }

  /**
   * A report replaces only one of the same scenarios, combinations and seeds, with the same label,
   * driver and machine, in which every run ended the same way. `columnName` names a labelled report.
   */
  writeReport(report: Report, columnName: string): string {
    const { run } = report;
    const identity = ({ label, device, host, scenarios }: Report): string =>
      JSON.stringify([
        [
          label,
          device.index,
          device.name,
          device.driver.info,
          device.driver.rawVersion,
          device.lab?.version,
          host.cpu,
        ],
        scenarios.map((result) =>
          (result.scan?.runs ?? [result]).map(({ hash, seed, status }) => [hash, seed, status])
        ),
      ]);
    return this.write(
      `${reportStem(report, columnName)}.json`,
      `${formatJson(report)}\n`,
      (old) => !run.interrupted && identity(JSON.parse(old)) === identity(report),
    );
  }

  /** A command that wrote nothing leaves no empty folder. */
  [Symbol.dispose](): void {
    if (
      this.#created && exists(this.path) && Array.from(Deno.readDirSync(this.path)).length === 0
    ) {
      Deno.removeSync(this.path);
    }
  }
}

function reportStem({ label, device }: Report, columnName: string): string {
  const ofDevice = slug(device.lab?.name ?? device.name) || "device";
  const ofLabel = label === undefined ? "" : slug(columnName);
  // A file that is named like a comparison is skipped when its folder is read.
  return /^comparison(-\d+)?$/.test(ofLabel) ? `${ofLabel}-${ofDevice}` : ofLabel || ofDevice;
}

export function firstFree(
  stem: string,
  extension: string,
  taken: (path: string) => boolean,
): string {
  let path = stem + extension;
  for (let n = 2; taken(path); n++) path = `${stem}-${n}${extension}`;
  return path;
}
