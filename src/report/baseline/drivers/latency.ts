// Compares the median latency of each call, and says where the timings are not like for like.

import { duration, rate, series } from "../../../base/text/words.ts";
import type { Latency } from "../../../model/format/result.ts";
import { isWellSampled } from "../../compare/timing.ts";
import type { Change, LatencyRatio } from "../changes.ts";
import type { Run, RunPair, ScenarioPair } from "./pair_scenarios.ts";

/** The conditions that affect timings, each with its value in one run. */
const CONDITIONS: Record<string, (run: Run) => string> = {
  "kinds of device": ({ report }) => report.device.kind,
  "hosts": ({ report: { host } }) => `${host.cpu}, ${host.cores} cores, ${host.os} ${host.arch}`,
  "layers": ({ result }) => series(result.layers) || "none",
  "validation settings": ({ result }) => result.validation ? "on" : "off",
};

export function compareLatency(
  scenarios: readonly ScenarioPair[],
  factor: number | undefined,
): { ratios: LatencyRatio[]; changes: Change[]; warnings: string[] } {
  // A scan is timed in only one of its runs, and another run is another workload.
  const timed = scenarios.flatMap(({ name, completed }) => {
    const pair = completed.find(({ before, after }) => before.isDetailed && after.isDetailed);
    return pair ? { pair, ratios: ratiosOf(name, pair) } : [];
  }).filter(({ ratios }) => ratios.length > 0);
  const ratios = timed.flatMap(({ ratios }) => ratios).sort((a, b) => b.ratio - a.ratio);
  const warnings = [...new Set(timed.flatMap(({ pair }) => caveatsOf(pair)))];
  if (factor === undefined) return { ratios, changes: [], warnings };
  if (ratios.length === 0) {
    warnings.push("No call was timed precisely in both reports, so latency was not checked.");
  }
  const slower = ratios.filter(({ ratio }) => ratio > factor);
  const faster = ratios.filter(({ ratio }) => ratio < 1 / factor).reverse();
  return { ratios, changes: [...slower, ...faster].map(changeOf), warnings };
}

function ratiosOf(scenario: string, { before, after }: RunPair): LatencyRatio[] {
  const olds = preciseLatencies(before);
  return preciseLatencies(after).flatMap(({ call, medianNs: afterNs }) => {
    const beforeNs = olds.find((old) => old.call === call)?.medianNs;
    return beforeNs ? { scenario, call, beforeNs, afterNs, ratio: afterNs / beforeNs } : [];
  });
}

/** A median at the clock's resolution is only an upper bound. */
function preciseLatencies({ result: { timing }, report }: Run): Latency[] {
  if (timing.meaningless || report.device.lab?.emulated) return [];
  return timing.calls.filter((one) => isWellSampled(one) && one.medianNs > (one.resolutionNs ?? 0));
}

function caveatsOf({ before, after }: RunPair): string[] {
  const caveats = Object.entries(CONDITIONS).flatMap(([name, valueOf]) =>
    valueOf(before) === valueOf(after)
      ? []
      : `the ${name} differ (${valueOf(before)} against ${valueOf(after)})`
  );
  if ([before, after].some(({ report, result }) => report.run.sideBySide || result.sideBySide)) {
    caveats.push("other drivers or scenarios ran at the same time; use --jobs 1");
  }
  return caveats.map((caveat) => `Timings are not like for like: ${caveat}.`);
}

function changeOf({ scenario, call, beforeNs, afterNs, ratio }: LatencyRatio): Change {
  const speed = ratio > 1 ? "slower" : "faster";
  return {
    direction: ratio > 1 ? "worse" : "better",
    kind: "latency",
    subject: scenario,
    title: `the median ${call} call is ${speed}`,
    before: duration(beforeNs),
    after: duration(afterNs),
    amount: {
      before: beforeNs,
      after: afterNs,
      text: `${rate(Math.max(ratio, 1 / ratio))} times ${speed}`,
    },
  };
}
