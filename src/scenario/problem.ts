import type { Path } from "../support/document.ts";

/** What makes a scenario invalid, and where in it. */
export class ScenarioError extends Error {
  constructor(message: string, readonly path: Path) {
    super(message);
  }
}

export function refuse(path: Path, message: string): never {
  throw new ScenarioError(message, path);
}

/** Refuses invalid Vulkan usage: the cause, the rule's VUID, and what to do. */
export function invalid(path: Path, cause: string, vuid: string, remedy: string): never {
  refuse(path, `${cause} (VUID-${vuid}); ${remedy}`);
}
