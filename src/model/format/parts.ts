// Small schemas that several parts of the JSON share.

import { z } from "zod";

export const count = z.number().min(0).max(1e30);
export const counts = z.record(z.string(), count);

export const site = z.object({
  call: count.describe("The call's number among the calls that the steps make, starting at 1."),
  step: z.string().describe('The step\'s number. "3.2" is the second step inside the third.'),
  captureCall: count.optional().describe("The call's index in the capture that it came from."),
  frame: count.optional().describe("The frame in the capture, starting at 1."),
  submit: count.optional().describe(
    "The queue submit that the call precedes. Present if time is counted in submits " +
      "instead of frames.",
  ),
  isLive: z.boolean().optional().describe(
    "The call came from a running program, and `captureCall` counts the calls that " +
      "poolscope's layer saw.",
  ),
});

export const stack = z.array(z.object({
  function: z.string().optional(),
  file: z.string().optional(),
  line: count.optional(),
  module: z.string().optional(),
  offset: count.optional().describe("The return address, as an address in the module's file."),
})).describe("A running program's call stack, innermost first, with what is known of each frame.");

/** A call's position in a run: its number, its step and its frame. */
export type Site = z.infer<typeof site>;
/** `path` is the source file's full path, which is shown in the terminal but never stored. */
export type Frame = z.infer<typeof stack>[number] & { path?: string };
export type Stack = Frame[];
