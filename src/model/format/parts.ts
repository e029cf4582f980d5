// Small schemas that several parts of the JSON share.

import { z } from "zod";

export const count = z.number().min(0).max(1e30);
export const counts = z.record(z.string(), count);

export const site = z.object({
  call: count.describe("Counts the calls that steps make, from 1."),
  step: z.string().describe('"3.2" is the second step inside the third.'),
  captureCall: count.optional().describe("The call's index in the capture that it came from."),
  frame: count.optional().describe("The capture's frame, from 1."),
  submit: count.optional().describe(
    "The queue submit that it came before, where time is not in frames.",
  ),
  isLive: z.boolean().optional().describe(
    "The program was running, and `captureCall` counts the calls that poolscope's layer saw.",
  ),
});

export const stack = z.array(z.object({
  function: z.string().optional(),
  file: z.string().optional(),
  line: count.optional(),
  module: z.string().optional(),
  offset: count.optional().describe("The return address, as the module's own file counts it."),
})).describe("A running program's call stack, innermost first, with what is known of each frame.");

export type Site = z.infer<typeof site>;
/** `path` is the source file in full, for this machine's terminal alone. */
export type Frame = z.infer<typeof stack>[number] & { path?: string };
export type Stack = Frame[];
