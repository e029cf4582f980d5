import { number } from "../../base/text/words.ts";
import type { Site, Stack } from "../format/parts.ts";
import type { PoolSpec } from "../scenario/types.ts";

const MAX_WARNINGS = 100;

/** Calls from one place that break the same rule of valid usage. */
export interface InvalidCall {
  /** With the rule's VUID, and what to do. */
  cause: string;
  vuid: string;
  /** A bad call is left out. A bad pool, layout or request cannot be, so no driver may replay the history. */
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

/** What the reading of a program's calls has to add to them. */
export class ReadingNotes {
  /** The history begins later than the program did. */
  isTrimmed = false;
  /** Some call that bears on a pool was not understood. */
  hasDoubt = false;
  /** The pools that may therefore need more than they seem to. It holds `undefined` if any may. */
  readonly inDoubt = new Set<PoolSpec | undefined>();
  readonly invalidCalls = new Map<string, InvalidCall>();
  /** What was wrong or left out: how often, and the index of the first call. */
  readonly warnings = new Map<string, { count: number; first: number }>();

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
