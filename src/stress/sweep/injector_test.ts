import { assert } from "../../../tests/support/assert.ts";
import { FRAGMENTED, OOPM, Program } from "../../../tests/support/program.ts";
import { Injector } from "./injector.ts";
import { BASELINE, parsePlan } from "./plan.ts";
import { RecordedRun } from "./recorded_run.ts";
import { recoveryAttempt } from "./recovery_attempt.ts";
import { idOf } from "./stack_ids.ts";

const FINISHED = { ending: "finished", description: "exited", exitCode: 0, signal: null };

/** Runs `body` under a plan, with no driver, and returns the run's record. */
function run(plan, body) {
  const program = new Program({
    isRunning: true,
    newPolicy: (history) => new Injector(plan, history),
  });
  body(program, program.layout());
  const { history, policy, tracker } = program;
  const process = { program: history, policy, tracker, work: { draws: 0, writes: 0 }, gaps: {} };
  return new RecordedRun(plan, { end: FINISHED, processes: [{ process, end: FINISHED }] }).record;
}

/** Returns the plan that injects the baseline's point for `code` at its call site named `name`. */
function planAt(name, code, body) {
  const { stack, points } = run(BASELINE, body).callSites.find((one) =>
    one.stack[0].function === name
  );
  const point = points.find((one) => one.code === code);
  return point && { device: "lenient", injections: [{ callSite: idOf(stack), ...point }] };
}

/** Allocates `count` sets, and moves to a new pool of 4 after each failure. */
const growing = (count) => (program, layout) => {
  let pool = program.from("init").pool(4, { flags: 0 });
  for (let i = 0; i < count; i++) {
    while (program.from("take").request(pool, [layout])) {
      pool = program.from("grow").pool(4, { flags: 0 });
    }
  }
};

Deno.test("a failure is injected at the first call past a limit, and its recovery is recorded", () => {
  const plan = planAt("take", OOPM, growing(6));
  const record = run(plan, growing(6));
  const [failure, ...others] = record.failures;
  assert.deepEqual([plan.injections[0].nth, record.reached[0].cause], [5, "over-limit"]);
  assert.deepEqual([failure.outcome, failure.retrySucceeded, others], ["recovered", true, []]);
  assert.deepEqual(failure.laterCalls.map(({ op }) => op), ["create", "retry-elsewhere"]);
  assert.equal(recoveryAttempt(failure, record, [run(BASELINE, growing(6))]), "created a new pool");
  assert.deepEqual([record.counts.sets, record.counts.allocations], [6, 7]);
});

Deno.test("a record says whether the program submitted after an injected failure", () => {
  const plan = planAt("take", OOPM, growing(6));
  const isFollowed = (...steps) =>
    run(plan, (program, layout) => steps.forEach((step) => step(program, layout)))
      .reached[0].isFollowedBySubmit;
  const submit = (program) => program.call({ op: "submit" });
  assert.deepEqual([isFollowed(submit, growing(6)), isFollowed(growing(6), submit)], [false, true]);
});

Deno.test("a placebo reaches the planned call, and fails only its prerequisites", () => {
  const [injection] = planAt("take", OOPM, growing(6)).injections;
  const seen = (device, ...injections) => {
    const { reached, failures } = run({ device, injections, isPlacebo: true }, growing(12));
    return [reached.length, failures.length];
  };
  assert.deepEqual(seen("lenient", injection), [1, 0]);
  assert.deepEqual(seen("lenient", { ...injection, isPrerequisite: true }), [1, 1]);
  assert.deepEqual(seen("strict"), [0, 0]);
});

Deno.test("the device with slack allows exactly one more set than the strict one", () => {
  const failures = (device, sets) => run(parsePlan(device), growing(sets)).failures.length;
  assert.deepEqual([4, 5, 6].map((sets) => failures("strict", sets)), [0, 1, 1]);
  assert.deepEqual([4, 5, 6].map((sets) => failures("slack", sets)), [0, 0, 1]);
});

Deno.test("a pool without the free flag is fragmented only by an injection that says so", () => {
  const plan = planAt("take", FRAGMENTED, growing(3));
  const plain = { ...plan, injections: [{ ...plan.injections[0], withoutFreeFlag: undefined }] };
  assert.deepEqual(run(plan, growing(3)).failures.map(({ code }) => code), [FRAGMENTED]);
  assert.deepEqual(run(plain, growing(3)).failures, []);
});

Deno.test("an empty pool fails only a call whose size varies, at its largest request", () => {
  const batches = (sizes) => (program, layout) => {
    const pool = program.from("init").pool(10);
    for (const size of sizes) {
      program.from("reset").reset(pool);
      program.from("take").request(pool, Array(size).fill(layout));
    }
  };
  assert.equal(planAt("take", OOPM, batches([6, 6, 6])), undefined);
  const plan = planAt("take", OOPM, batches([6, 8, 7]));
  assert.equal(plan.injections[0].remainingSets, 2);
  assert.equal(run(plan, batches([6, 8, 7])).counts.sets, 13);
});

Deno.test("a null set that is used after a failed pool creation is recorded", () => {
  const body = (program) => {
    if (program.from("init").pool(4) === 0) {
      program.from("draw").call({ op: "useNull", use: "bound" });
    }
    program.from("next").pool(4);
  };
  const { nullUses, failures } = run(planAt("init", -2, body), body);
  assert.deepEqual(nullUses.map(({ stack }) => stack[0].function), ["draw"]);
  assert.deepEqual(failures.map(({ call, outcome }) => [call, outcome]), [
    ["create-pool", "undecided"],
  ]);
});

Deno.test("another thread may destroy a pool that was created between two attempts", () => {
  const { failures } = run(parsePlan("strict"), (program, layout) => {
    program.history.history.failures.watchRetries(() => 0);
    const full = program.from("init").pool(1);
    program.from("take").request(full, [layout, layout]);
    const scratch = program.pool(1);
    program.onThread(1).destroy(scratch);
    program.onThread(0).request(full, [layout, layout]);
    program.request(program.pool(2), [layout, layout]);
  });
  assert.deepEqual(failures.map(({ outcome }) => outcome), ["recovered"]);
});
