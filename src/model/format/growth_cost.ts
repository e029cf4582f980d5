// What one more set or descriptor costs in a pool that grew. Findings and reports share this.

import type { Growth } from "./memory.ts";

/** A fill that raised the memory this often is within 25%, as its error is at most one rise. */
const MIN_RISES = 5;

export interface UnitCost {
  bytesPerSet: number;
  /** Absent if the sets had no descriptors, or the report is from an earlier release. */
  descriptorsPerSet?: number;
  /** The memory rose in a few large pieces, and the figure includes the unused part of the last. */
  isUpperBound: boolean;
}

/**
 * `bytes` is the memory of the whole fill. The pool's creation may have paid for the sets within
 * its limits, so only those past the limits count, if they were measured on their own.
 */
export function unitCostOf(growth: Growth, bytes: number): UnitCost | undefined {
  const measured = growth.pastLimits ?? { ...growth, bytes };
  if (measured.sets === 0) return undefined;
  return {
    bytesPerSet: measured.bytes / measured.sets,
    descriptorsPerSet: measured.descriptors ? measured.descriptors / measured.sets : undefined,
    isUpperBound: roseInFewPieces(growth.curve.bytes ?? [], bytes),
  };
}

/** Whether the levels of a curve reached `total` in a few rises, and were flat between them. */
export function roseInFewPieces(levels: readonly (number | null)[], total: number): boolean {
  const steps = levels.slice(1).map((level, index) => (level ?? 0) - (levels[index] ?? 0));
  const rises = steps.filter((step) => step > total / 100).length;
  return rises < Math.min(MIN_RISES, steps.length);
}
