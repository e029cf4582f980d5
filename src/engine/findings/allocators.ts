import { quote } from "../../base/text/suggest.ts";
import { bytes, number, plural } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import type { FrameRun } from "../allocators/frame_run.ts";

export function* allocatorFindings(run: FrameRun): Generator<Finding> {
  const { name, unserved, requests, leak, frames } = run.read();
  const subject = `Allocator ${quote(name)}`;
  for (const { description } of run.oversized) {
    yield makeFinding(
      "layout-too-large",
      `${subject} has no pool with room for ${description}, even when it is empty.`,
      { pool: name },
    );
  }
  if (leak) {
    const cost = leak.bytesPerFrame === null ? "" : ` and ${bytes(leak.bytesPerFrame)}`;
    yield makeFinding(
      "pool-never-recycled",
      `${subject} waits for an error before it recycles a pool, and in ` +
        `${
          plural(frames, "frame")
        } this driver gave none. It leaks ${leak.setsPerFrame} sets${cost} ` +
        "per frame.",
      { pool: name },
    );
  }
  if (unserved > 0) {
    const codes = run.spec.recoverFrom ? " It recovers only from the codes in recoverFrom." : "";
    yield makeFinding(
      "unserved",
      `${subject} gave no set for ${number(unserved)} of ${plural(requests, "request")}.${codes}`,
      {
        // It may have been let down by a broken guarantee, which is a finding of its own.
        fault: run.record.incidents.violation ? "unknown" : "application",
        pool: name,
      },
    );
  }
}
