import { quote } from "../../base/text/suggest.ts";
import { bytes, number, plural } from "../../base/text/words.ts";
import { makeFinding } from "../../model/format/make_finding.ts";
import type { Finding } from "../../model/format/result.ts";
import type { FrameRun } from "../allocators/frame_run.ts";

/** The findings about how an allocator coped with its workload. */
export function* allocatorFindings(run: FrameRun): Generator<Finding> {
  const { name, unserved, requests, leak, frames } = run.read();
  const subject = `Allocator ${quote(name)}`;
  for (const { description } of run.oversized) {
    yield makeFinding(
      "layout-too-large",
      `${subject} cannot fit ${description} in any of its pools, even an empty one.`,
      { pool: name },
    );
  }
  if (leak) {
    const cost = leak.bytesPerFrame === null ? "" : ` and ${bytes(leak.bytesPerFrame)}`;
    yield makeFinding(
      "pool-never-recycled",
      `${subject} recycles a pool only after an allocation fails, and this driver failed none ` +
        `in ${plural(frames, "frame")}. The allocator leaks ${leak.setsPerFrame} sets${cost} ` +
        "per frame.",
      { pool: name },
    );
  }
  if (unserved > 0) {
    const codes = run.spec.recoverFrom
      ? " It retries only after the result codes that recoverFrom lists."
      : "";
    yield makeFinding(
      "unserved",
      `${subject} failed to allocate ${number(unserved)} of the ` +
        `${plural(requests, "set")} requested.${codes}`,
      {
        // A broken guarantee, which is reported separately, may have caused these failures.
        fault: run.record.incidents.violation ? "unknown" : "application",
        pool: name,
      },
    );
  }
}
