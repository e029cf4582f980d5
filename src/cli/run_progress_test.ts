import { assert } from "../../tests/support/assert.ts";
import { progressText } from "./run_progress.ts";

Deno.test("progress estimates the time left from the runs that have finished", () => {
  assert.equal(progressText(0, 36, 0), "run 1 of 36");
  assert.equal(progressText(12, 36, 6000), "run 13 of 36, about 12 s left");
  assert.equal(progressText(10, 1000, 10_000), "run 11 of 1,000, about 17 min left");
  assert.equal(progressText(1, 181, 60_000), "run 2 of 181, about 3.0 h left");
});
