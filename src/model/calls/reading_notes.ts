import { number } from "../../base/text/words.ts";
import type { Site, Stack } from "../format/parts.ts";
import type { PoolSpec } from "../scenario/types.ts";

const MAX_WARNINGS = 100;

/** The calls from one call site that violate the same valid usage rule. */
export interface InvalidCall {
  /** What is wrong, with the VUID and the remedy. */
  cause: string;
  vuid: string;
  /**
   * An invalid `call` is left out. An invalid `definition` (a pool, layout or request) cannot be,
   * so the history must not be replayed on a driver.
   */
  kind: "call" | "definition";
  pool: PoolSpec | undefined;
  site: Site;
  stack: Stack | undefined;
  /** The call that made this one invalid. */
  related?: { title: string; stack: Stack };
  count: number;
  /** The index of the latest such call. */
  lastIndex: number;
}

/** What was noticed while reading a program's calls: gaps, invalid usage and warnings. */
export class ReadingNotes {
  /** The history starts after the program did. */
  isTrimmed = false;
  /** A call that affects a pool could not be read completely. */
  hasLeftOutCalls = false;
  /** A YCbCr sampler may use more descriptors than were counted for it. */
  hasUnknownYcbcrCost = false;
  /** The pools that may need more than they appear to. Contains `undefined` if any pool may. */
  readonly inDoubt = new Set<PoolSpec | undefined>();
  readonly invalidCalls = new Map<string, InvalidCall>();
  /** For each warning: how often it occurred, and the index of the first call that caused it. */
  readonly warnings = new Map<string, { count: number; first: number }>();

  get hasDoubt(): boolean {
    return this.hasLeftOutCalls || this.hasUnknownYcbcrCost;
  }

  isInDoubt(pool: PoolSpec): boolean {
    return this.inDoubt.has(pool) || this.inDoubt.has(undefined);
  }

  warn(message: string, index: number): void {
    const warning = this.warnings.get(message) ?? { count: 0, first: index };
    if (this.warnings.size < MAX_WARNINGS) this.warnings.set(message, warning);
    warning.count++;
  }

  warningTexts(): string[] {
    return Array.from(
      this.warnings,
      ([message, { count, first }]) =>
        `call ${first}${count > 1 ? ` and ${number(count - 1)} more` : ""}: ${message}`,
    );
  }
}
