import type { Path } from "../../base/parsing/document.ts";

/** Finding more than this in a file would only take time. */
export const MAX_COLLECTED = 1000;

/** What makes a scenario invalid, and where in it. */
export class ScenarioError extends Error {
  /** Set where it is invalid Vulkan usage. */
  vuid: string | undefined;

  /** `subject` is the name that it concerns, where other parts of the file decide the matter. */
  constructor(message: string, readonly path: Path, readonly subject?: string) {
    super(message);
  }
}

/** Set while `collectProblems` runs. Checks are synchronous, so they cannot mix their lists. */
let collected: ScenarioError[] | undefined;

/** Runs checks to their end and gives all that they find. Outside this, the first is thrown. */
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

/** Runs one part of a check, so that a refusal in it does not keep the others from running. */
export function checkPart<T>(run: () => T): T | undefined {
  try {
    return run();
  } catch (error) {
    collectOrThrow(error);
  }
}

/** For a problem after which the check cannot go on. */
export function refuse(path: Path, message: string, subject?: string): never {
  throw new ScenarioError(message, path, subject);
}

/** For a problem after which the check can go on. It returns only while problems are collected. */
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
