import { Unsupported } from "../../engine/device.ts";

/** Gives nothing where the device cannot do it. */
export function unlessUnsupported<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
}
