import type { Path } from "../../base/parsing/document.ts";

/** Checking stops after this many problems in one file. */
export const MAX_COLLECTED = 1000;

/** What makes a scenario invalid, and where in it. */
export class ScenarioError extends Error {
  /** Present if the problem is invalid Vulkan usage. */
  vuid: string | undefined;

  /**
   * `subject` is the name that the error is about, if the error depends on how other parts of the
   * file define or use that name.
   */
  constructor(message: string, readonly path: Path, readonly subject?: string) {
    super(message);
  }
}

/** Set while `collectProblems` runs. Checks are synchronous, so two lists cannot get mixed. */
let collected: ScenarioError[] | undefined;

/**
 * Runs checks to the end and returns all their problems. Outside it, the first problem is thrown.
 */
export function collectProblems<T>(run: () => T): { result?: T; problems: ScenarioError[] } {
  const outer = collected;
  const problems: ScenarioError[] = collected = [];
  try {
    return { result: run(), problems };
  } catch (error) {
    if (!(error instanceof ScenarioError)) throw error;
    return { problems: [...problems, error] };
  } finally {
    collected = outer;
  }
}

function collectOrThrow(error: unknown): void {
  if (!(error instanceof ScenarioError) || !collected || collected.length >= MAX_COLLECTED) {
    throw error;
  }
  collected.push(error);
}

/** Runs one part of a check, so that a rejection in it does not stop the other parts. */
export function checkPart<T>(run: () => T): T | undefined {
  try {
    return run();
  } catch (error) {
    collectOrThrow(error);
  }
}

/** Throws a problem after which the check cannot continue. */
export function reject(path: Path, message: string, subject?: string): never {
  throw new ScenarioError(message, path, subject);
}

/** Reports a problem after which the check can continue. Outside `collectProblems`, it throws. */
export function report(path: Path, message: string, subject?: string): void {
  collectOrThrow(new ScenarioError(message, path, subject));
}

/** Reports invalid Vulkan usage: the cause, the rule's VUID, and what to do. */
export function invalid(
  path: Path,
  cause: string,
  vuid: string,
  remedy: string,
  subject?: string,
): void {
  const error = new ScenarioError(`${cause} (VUID-${vuid}); ${remedy}`, path, subject);
  collectOrThrow(Object.assign(error, { vuid }));
}
