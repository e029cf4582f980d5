// The options that `run` and `size` share.

import type { Args } from "../args.ts";

export function limitOptions(args: Args): { timeoutSeconds: number; memoryLimitBytes: number } {
  return {
    timeoutSeconds: args.seconds("timeout") ?? 120,
    memoryLimitBytes: args.bytes("memory-limit") ?? 2 * 2 ** 30,
  };
}

export function jobsOption(args: Args): number {
  return args.integer("jobs", 1, 64) ?? navigator.hardwareConcurrency;
}
