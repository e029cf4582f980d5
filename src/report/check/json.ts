import type { Checked } from "../../check/checked.ts";
import type { Frame } from "../../format/parts.ts";
import { formatJson } from "../json.ts";
import { headline } from "./headline.ts";

/** What `check`, `record` and `stress` print with --json. */
export function checksAsJson(all: readonly Checked[]): string {
  const scenarios = all.map((checked) => {
    const {
      name,
      outcome,
      groups: _groups,
      usageCharts: _charts,
      gpuNotes,
      notes,
      program,
      ...rest
    } = checked;
    return {
      name,
      headline: headline(checked),
      outcome,
      fits: outcome === "passes",
      program: program && { exitCode: program.exitCode, signal: program.signal },
      ...rest,
      findings: rest.findings.map((one) => ({
        ...one,
        stack: one.stack?.map(({ path: _, ...frame }: Frame) => frame),
      })),
      notes: [...notes, ...gpuNotes ?? []],
      untold: gpuNotes?.map(({ text }) => text),
    };
  });
  return `${formatJson({ scenarios })}\n`;
}
