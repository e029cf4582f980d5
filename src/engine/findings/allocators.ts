import { quote } from "../../support/suggest.ts";
import { bytes, number, plural } from "../../support/words.ts";
import type { FrameRun } from "../allocators/frame_run.ts";
import type { Draft } from "./finding.ts";

export function* allocatorFindings(run: FrameRun): Generator<Draft> {
  const { name, unserved, requests, leak, frames } = run.read();
  const subject = `Allocator ${quote(name)}`;
  for (const { description } of run.oversized) {
    yield {
      id: "layout-too-large",
      severity: "error",
      fault: "application",
      pool: name,
      message: `${subject} has no pool with room for ${description}, even when it is empty.`,
      rule: "A set comes from one pool, so taking more pools cannot help.",
      advice: "Make the allocator's pool hold at least one set of each layout, or use buckets.",
    };
  }
  if (leak) {
    const cost = leak.bytesPerFrame === null ? "" : ` and ${bytes(leak.bytesPerFrame)}`;
    yield {
      id: "pool-never-recycled",
      severity: "warning",
      fault: "application",
      pool: name,
      message: `${subject} waits for an error before it recycles a pool, and in ` +
        `${
          plural(frames, "frame")
        } this driver gave none. It leaks ${leak.setsPerFrame} sets${cost} ` +
        "per frame.",
      rule: "A request beyond maxSets may succeed, so an error may never come " +
        "(vkAllocateDescriptorSets).",
      advice: "Count sets, and move to another pool at maxSets: ring and per-frame do with " +
        "countSets: true, and buckets always does.",
    };
  }
  if (unserved > 0) {
    const codes = run.spec.recoverFrom ? " It recovers only from the codes in recoverFrom." : "";
    yield {
      id: "unserved",
      severity: "warning",
      // It may have been let down by a broken guarantee, which is a finding of its own.
      fault: run.record.incidents.violation ? "unknown" : "application",
      pool: name,
      message: `${subject} gave no set for ${number(unserved)} of ${
        plural(requests, "request")
      }.${codes}`,
      rule: "An allocator should answer any allocation error by trying another pool.",
      advice: "Use larger pools, recover from every code, or use a strategy that adds pools.",
    };
  }
}
