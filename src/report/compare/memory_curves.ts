// Aligns the drivers' curves of memory, and leaves out those in which nothing happens.

import type { MemoryOverTime } from "../../model/format/memory.ts";
import type { ScenarioResult } from "../../model/format/result.ts";
import { MEMORY_RESOLUTION } from "../../model/format/terms.ts";
import type { ScenarioColumn } from "./rows.ts";

/** What was sampled in one pool or allocator on one driver. */
interface Samples extends Omit<MemoryOverTime, "step" | "unit"> {
  /** Absent for a fill, of which a pool has only one. */
  step?: string;
  unit: "set" | MemoryOverTime["unit"];
}

export interface MemoryCurve {
  column: number;
  /** The bytes `y` after `x` units. Empty if the memory never rose above the resolution. */
  points: { x: number; y: number }[];
  risingBytesPerUnit?: number;
}

/** One pool or allocator, with a curve for each driver. */
export interface MemoryCurves extends Pick<Samples, "name" | "step" | "unit"> {
  curves: MemoryCurve[];
  /** Whether memory was still rising at the end on any driver, although the load was steady. */
  isRising: boolean;
}

export function fillCurves(runs: readonly ScenarioColumn[]): MemoryCurves[] {
  return aligned(
    runs,
    ({ pools }) =>
      pools.flatMap(({ name, growth }): Samples | [] =>
        growth === undefined ? [] : {
          name,
          unit: "set",
          at: growth.curve.sets,
          bytes: growth.curve.bytes ?? growth.curve.host,
          resolutionBytes: growth.resolutionBytes ?? MEMORY_RESOLUTION,
        }
      ),
  );
}

export function steadyLoadCurves(runs: readonly ScenarioColumn[]): MemoryCurves[] {
  return aligned(runs, (result) => result.memoryOverTime ?? allocatorSamples(result))
    .sort((a, b) => +b.isRising - +a.isRising);
}

/** A report from an earlier release follows only host memory, and only through frames. */
function allocatorSamples({ allocators }: ScenarioResult): Samples[] {
  return allocators.map(({ name, step, curve, leak }) => ({
    name,
    step,
    unit: "frame",
    at: curve.frames,
    bytes: curve.host,
    resolutionBytes: MEMORY_RESOLUTION,
    risingBytesPerUnit: leak?.bytesPerFrame ?? undefined,
  }));
}

function aligned(
  runs: readonly ScenarioColumn[],
  samplesOf: (result: ScenarioResult) => Samples[],
): MemoryCurves[] {
  const all = runs.flatMap(({ result, column }) =>
    samplesOf(result).map((samples) => ({ ...samples, column }))
  );
  return Map.groupBy(all, ({ step, name }) => `${step} ${name}`).values()
    .filter((same) => same.some(changes))
    .map((same): MemoryCurves => {
      const { name, step, unit } = same[0]!;
      const curves = same.map((samples) => {
        const { column, risingBytesPerUnit } = samples;
        return { column, points: pointsOf(samples), risingBytesPerUnit };
      });
      const isRising = curves.some(({ risingBytesPerUnit }) => risingBytesPerUnit);
      return { name, step, unit, curves, isRising };
    })
    .toArray();
}

/** A step begins by creating or filling its pools, so a rise before its first sample is no change. */
function changes({ unit, at, bytes, resolutionBytes, risingBytesPerUnit }: Samples): boolean {
  const levels = bytes.flatMap((level, i) => unit !== "set" && at[i] === 0 ? [] : level ?? 0);
  const [least, most] = [levels.reduce((a, b) => Math.min(a, b), Infinity), highest(levels)];
  return risingBytesPerUnit !== undefined || most - Math.max(0, least) >= resolutionBytes;
}

function pointsOf({ at, bytes, resolutionBytes }: Samples): MemoryCurve["points"] {
  // In a curve that rises, a sample is null only while it is below the resolution.
  const points = at.map((x, i) => ({ x, y: bytes[i] ?? 0 }));
  return highest(points.map(({ y }) => y)) >= resolutionBytes ? points : [];
}

function highest(levels: readonly number[]): number {
  return levels.reduce((a, b) => Math.max(a, b), 0);
}
