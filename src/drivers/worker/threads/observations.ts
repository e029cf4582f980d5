import type { Finding } from "../../../model/format/result.ts";
import type { Judgement } from "./copy.ts";

/** Identifies a finding regardless of the run and the call in which it appeared. */
export function findingKey({ id, pool, severity }: Finding): string {
  return JSON.stringify([id, pool, severity]);
}

/**
 * Keeps the first occurrence of each finding and failed expectation, over all runs of all threads.
 */
export class ThreadObservations {
  readonly #findings = new Map<string, Finding>();
  readonly #failed = new Map<string, Judgement["failedExpectations"][number]>();
  readonly #poolsOverLimit = new Set<string>();
  #stopped: string | undefined;

  constructor(private readonly threads: number) {}

  add(thread: number, { findings, failedExpectations, poolsOverLimit, stopped }: Judgement): void {
    const where = `thread ${thread + 1} of ${this.threads}`;
    for (const finding of findings) {
      const message = `On ${where}: ${finding.message}`;
      this.#findings.getOrInsert(findingKey(finding), { ...finding, message });
    }
    for (const { step, message } of failedExpectations) {
      this.#failed.getOrInsert(step, { step, message: `${message}, on ${where}` });
    }
    for (const pool of poolsOverLimit) this.#poolsOverLimit.add(pool);
    this.#stopped ??= stopped;
  }

  read(otherFindings: Finding[]): Judgement {
    return {
      findings: [...otherFindings, ...this.#findings.values()],
      failedExpectations: [...this.#failed.values()],
      poolsOverLimit: [...this.#poolsOverLimit],
      stopped: this.#stopped,
    };
  }
}
