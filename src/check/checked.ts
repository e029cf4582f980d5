// The finished result of a check. Outputs only format it.

import type { AllocatorAdvice, Note, PoolAdvice, Refusals } from "../format/advice.ts";
import type { Finding } from "../format/result.ts";
import type { PartialHistory } from "../format/terms.ts";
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
}

export interface CheckedInput {
  scenario: Scenario;
  checked: Checked;
}
