import { assert } from "../../../tests/support/assert.ts";
import { Program } from "../../../tests/support/program.ts";
import { failureRecord } from "../../../tests/support/run_records.ts";
import { responseText } from "./findings.ts";

Deno.test("a program is said not to have tried another pool only if it did not", () => {
  const [full, spare] = [{}, {}];
  const text = (more, pools = [full], recoveredIn = undefined) =>
    responseText(
      { failure: failureRecord(1, "ignores", more) },
      { calls: new Map(pools.map((pool) => [pool, 1])), recoveredIn },
    );
  assert.match(text({}), /did not try another pool/);
  assert.equal(text({ retriedSmallerBatch: true }), "The program retried with a smaller batch.");
  assert.equal(text({}, [full, spare]), false);
  assert.equal(text({}, [full], spare), false);
});

Deno.test("a call site's failed calls include its retries, as its pool's do", () => {
  const program = new Program({ isRunning: true });
  const [pool, layout] = [program.pool(3), program.layout()];
  program.from("pop");
  for (const sets of [16, 8, 4]) program.fail(pool, Array(sets).fill(layout));
  program.from("retry").fail(pool, Array(4).fill(layout));
  program.allocate(pool, layout, layout);
  const { failedCalls } = program.history.history.failures;
  assert.deepEqual([...failedCalls], [[[{ function: "pop" }], 4]]);
  assert.equal(program.verdict("finished").refusals.total, 4);
});
