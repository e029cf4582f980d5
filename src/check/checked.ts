// The finished result of a check. Outputs only format it.

import type { AllocatorAdvice, Note, PoolAdvice, Refusals } from "../format/advice.ts";
import type { Finding } from "../format/result.ts";
import type { PartialHistory, PoolState } from "../format/terms.ts";
import type { Scenario } from "../scenario/types.ts";
import type { ProgramEnd } from "../system/program_end.ts";
import type { ProgramAllocator } from "./verdict/program_allocator.ts";

/** Pools that get one verdict, and the same sizes. */
export interface PoolGroup {
  advice: PoolAdvice;
  members: string[];
  /** The verdict on its allocator says all that there is to say. */
  isCovered: boolean;
}

/** What one allocator held and declared over time. */
export interface UsageChart {
  name: string;
  pools: number;
  state: PoolState;
  /** The most that it held, and that it declared, of each budget. */
  budgets: { name: string; held: number; declared: number }[];
  /** The budget that is drawn: one that ran out, or else the fullest. */
  budget: string;
  unit: "frame" | "submit" | "call";
  /** The points divide this many units evenly. Each has the extremes of its part. */
  length: number;
  points: { least: number; held: number; declared: number; refused: number; unserved: number }[];
}

export interface UsageCharts {
  /** The gravest first. */
  charts: UsageChart[];
  omitted: number;
}

export interface Checked {
  name: string;
  /**
   * A history with an invalid pool, layout or request is `invalid`, whatever else it shows. The last
   * two are for a running program whose pools showed no fault, and which did not pass either.
   */
  outcome: "passes" | "fails" | "invalid" | "unreadable" | "program-failed";
  usage: "valid" | "invalid" | "unknown";
  partial?: PartialHistory;
  /** Calls that could not be read were left out, so a pool may need more than it seems to. */
  leftOut?: true;
  program?: ProgramEnd;
  refusals: Refusals;
  pools: PoolAdvice[];
  /** Those that fail come first. */
  groups: PoolGroup[];
  allocators: AllocatorAdvice[];
  /** A program's allocators that made more than one pool. */
  programAllocators: ProgramAllocator[];
  findings: Finding[];
  /** What the files of the GPUs leave open, where any were given. */
  gpuNotes?: Note[];
  /** What else a reader should know of the whole history. */
  notes: Note[];
  /** What was wrong with a capture, or left out of it. */
  warnings?: string[];
  usageCharts?: UsageCharts;
}

export interface CheckedInput {
  scenario: Scenario;
  checked: Checked;
}
