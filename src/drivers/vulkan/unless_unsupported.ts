import { Unsupported } from "../../engine/device.ts";

/** Returns the action's result, or undefined if it throws `Unsupported`. */
export function unlessUnsupported<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
}
