import { assert } from "../../../../tests/support/assert.ts";
import { FRAGMENTED, OOPM, Program } from "../../../../tests/support/program.ts";

/** Checks a program that fails to allocate `batch` sets from a full pool, and then does `after`. */
function afterFailure(after, { ending, batch = 1 } = {}) {
  const program = new Program();
  const [full, layout] = [program.pool(2), program.layout()];
  program.allocate(full, layout, layout);
  program.fail(full, Array(batch).fill(layout));
  after(program, { full, layout });
  return program.verdict(ending);
}

const summary = ({ outcome, refusals, pools }) =>
  `${outcome}, ${refusals.recovered} of ${refusals.total}, ${pools[0].verdict.state}`;
const inNewPool = (program, { layout }) => program.allocate(program.pool(2), layout);

Deno.test("a program can recover in another pool, with a new layout, or after a submit and a reset", () => {
  const afterReset = (program, { full, layout }) => {
    program.submit();
    program.reset(full);
    program.allocate(full, layout);
  };
  const withNewLayout = (program) => program.allocate(program.pool(9), program.layout());
  for (const after of [inNewPool, afterReset, withNewLayout]) {
    assert.equal(summary(afterFailure(after)), "passes, 1 of 1, recovers");
  }
  const { pools: [{ shortfalls, verdict }], programAllocators } = afterFailure(inNewPool);
  assert.deepEqual([shortfalls, verdict.sizes], [[], undefined]);
  assert.deepEqual([verdict.notes[0].id, programAllocators[0].peakPools], ["recovered", 2]);
  assert.match(verdict.notes[0].text, /once.*2 pools/);
});

Deno.test("a fallback pool is not told to shrink", () => {
  const checked = afterFailure((program, { layout }) =>
    program.allocate(program.pool(5000, { flags: 0 }), layout)
  );
  assert.deepEqual(checked.pools.map(({ verdict }) => verdict.sizes), [undefined, undefined]);
});

Deno.test("an allocation may fail in many pools before it succeeds", () => {
  const checked = afterFailure((program, { layout }) => {
    for (let i = 0; i < 500; i++) program.fail(program.pool(2), layout);
    inNewPool(program, { layout });
  });
  assert.equal(summary(checked), "passes, 501 of 501, recovers");
});

Deno.test("a failed batch is recovered by smaller batches, even if they total fewer sets", () => {
  const allocating = (count) =>
    summary(afterFailure((program, { layout }) => {
      const pool = program.pool(8);
      program.fail(pool, [layout, layout]);
      for (let i = 0; i < count; i++) program.allocate(pool, layout);
    }, { batch: 4 }));
  assert.deepEqual([4, 3, 0].map(allocating), [
    "passes, 2 of 2, recovers",
    "passes, 2 of 2, recovers",
    "fails, 0 of 2, unserved",
  ]);
});

Deno.test("a crash or a null set after an apparent recovery is not blamed on the failure for certain", () => {
  const smaller = afterFailure(inNewPool, { batch: 2, ending: "crashed" }).findings[0];
  assert.equal(smaller.fault, "unknown");
  assert.match(smaller.message, /crash .*may have another cause/);
  const messageOfNull = (before) =>
    afterFailure((program, objects) => {
      before(program, objects);
      program.call({ op: "useNull", use: "written" });
    }).findings[0].message;
  assert.match(messageOfNull(inNewPool), /null set may have another cause/);
  assert.doesNotMatch(messageOfNull(() => {}), /another cause/);
});

Deno.test("neither sets of another layout nor the next frame's sets count as a recovery", () => {
  const other = (program) => program.allocate(program.pool(9), program.layout(2));
  const nextFrame = (program, objects) => (program.present(), inNewPool(program, objects));
  for (const after of [() => {}, other, nextFrame]) {
    const checked = afterFailure(after);
    assert.equal(summary(checked), "fails, 0 of 1, unserved");
    assert.deepEqual(checked.findings.map(({ id, fault }) => [id, fault]), [
      ["unserved", "unknown"],
    ]);
  }
  assert.equal(afterFailure(other, { ending: "crashed" }).findings[0].fault, "application");
  assert.match(afterFailure(nextFrame).findings[0].message, /presented the frame without/);
});

Deno.test("a program that recovers from one code only is told so", () => {
  const { findings, pools } = afterFailure((program, objects) => {
    inNewPool(program, objects);
    program.fail(objects.full, objects.layout, FRAGMENTED);
  }, { ending: "crashed" });
  assert.match(findings[0].message, /FRAGMENTED_POOL.*recovered from .*MEMORY once: treat both/);
  assert.equal(pools[0].verdict.sizes, undefined);
});

Deno.test("a failure is undecided if the history stops, or has a gap, during the recovery", () => {
  const undecided = "passes, 0 of 1, undecided";
  assert.equal(summary(afterFailure(() => {}, { ending: "stopped" })), undecided);
  assert.equal(summary(afterFailure((program) => program.leaveOut())), undecided);
  const keepsSubmitting = (program) => Array.from({ length: 200 }, () => program.submit());
  for (const after of [keepsSubmitting, (program) => program.present()]) {
    assert.equal(afterFailure(after, { ending: "stopped" }).outcome, "fails");
  }
});

Deno.test("another thread's allocations and frames do not decide a failure", () => {
  const otherThread = (program, { layout }) => {
    const own = program.onThread(2).pool(9);
    for (let i = 0; i < 5; i++) program.allocate(own, layout);
    program.present();
    program.onThread(0);
  };
  assert.equal(afterFailure(otherThread).outcome, "fails");
  const thenRetries = (
    program,
    objects,
  ) => (otherThread(program, objects), inNewPool(program, objects));
  assert.equal(summary(afterFailure(thenRetries)), "passes, 1 of 1, recovers");
});

Deno.test("a request may be handed to another thread", () => {
  const samePool = (program, { full, layout }) => {
    program.onThread(2).reset(full);
    program.allocate(full, layout);
  };
  assert.equal(summary(afterFailure(samePool)), "passes, 1 of 1, recovers");
  const ownPool = (program, objects) => inNewPool(program.onThread(2), objects);
  assert.equal(summary(afterFailure(ownPool)), "passes, 0 of 1, undecided");
});

Deno.test("repeated failures stay undecided when another thread allocates the sets", () => {
  const checked = afterFailure((program, { full, layout }) => {
    for (let i = 0; i < 15; i++) program.fail(full, layout);
    program.onThread(2).reset(full);
    program.allocate(full, layout);
  });
  assert.equal(summary(checked), "passes, 0 of 16, undecided");
});

/**
 * A thread records 12 frames, which thread 1 presents. In the frames `failsIn`, an allocation
 * fails, and the thread then does `after`.
 */
function worker(after, { resetsEvery = 1, isRunning = true, failsIn = [9] } = {}) {
  const program = new Program({ isRunning }).onThread(2);
  const [pool, layout] = [program.pool(1), program.layout()];
  const present = () => (program.onThread(1).present(), program.onThread(2));
  for (let frame = 0; frame < 12; frame++) {
    program.from("begin").reset(pool);
    program.from("draw").allocate(pool, layout);
    if (failsIn.includes(frame)) program.fail(pool, layout);
    for (let i = 0; i < resetsEvery; i++) present();
    if (failsIn.includes(frame)) after(program, { pool, layout });
  }
  return summary(program.verdict());
}

Deno.test("a recording thread that starts its next frame without the sets did not recover", () => {
  assert.equal(worker(() => {}), "fails, 0 of 1, unserved");
});

Deno.test("a recording thread that may have waited a frame for its sets is not blamed", () => {
  const recovers = "passes, 1 of 1, recovers";
  const recycles = (program, { pool, layout }) => {
    program.from("recycle").reset(pool);
    program.allocate(pool, layout);
  };
  assert.equal(worker(recycles), recovers);
  assert.equal(worker((program) => program.pool(9)), recovers);
  assert.equal(worker((program) => program.submit()), recovers);
  const failsIn = [0, 1, 2, 4, 5, 6, 8, 9, 10];
  assert.equal(worker(() => {}, { failsIn }), "passes, 9 of 9, recovers");
  assert.equal(worker(() => {}, { resetsEvery: 3 }), recovers);
  assert.equal(worker(() => {}, { isRunning: false }), recovers);
});

Deno.test("a retry with a smaller variable descriptor count leaves the failure undecided", () => {
  const retry = (count) => {
    const program = new Program();
    const layout = program.layout(256, { isVariable: true });
    program.allocateVariable(program.pool(4, { count: 50 }), layout, 100, OOPM);
    program.allocateVariable(program.pool(4, { count: 500 }), layout, count);
    program.present();
    return summary(program.verdict());
  };
  assert.deepEqual([4, 100, 200].map(retry), [
    "passes, 0 of 1, undecided",
    "passes, 1 of 1, recovers",
    "passes, 1 of 1, recovers",
  ]);
});

Deno.test("sets on another device are not a recovery while the first device's pool exists", () => {
  const elsewhere = (program) => inNewPool(program.onDevice(2), { layout: program.layout() });
  assert.equal(summary(afterFailure(elsewhere)), "fails, 0 of 1, unserved");
  const startsOver = (program, { full }) => (program.destroy(full), elsewhere(program));
  assert.equal(summary(afterFailure(startsOver)), "passes, 0 of 1, undecided");
});

Deno.test("a recovery is doubtful after retries in an unchanged pool, but not after evictions", () => {
  const isDoubtful = (evicts) => {
    const program = new Program();
    const [pool, small, large] = [program.pool(4), program.layout(), program.layout(4)];
    const sets = Array.from({ length: 4 }, () => program.allocate(pool, small));
    for (const set of sets) {
      program.fail(pool, large);
      if (evicts) program.free(set);
    }
    program.reset(pool);
    program.allocate(pool, large);
    return program.verdict().pools[0].verdict.notes.some(({ id }) => id === "doubtful-recovery");
  };
  assert.deepEqual([isDoubtful(true), isDoubtful(false)], [false, true]);
});

Deno.test("the finding names the error code of the last attempt", () => {
  const { findings: [{ message }] } = afterFailure((program, objects) => {
    inNewPool(program, objects);
    program.fail(objects.full, objects.layout);
    program.fail(objects.full, objects.layout, FRAGMENTED);
  });
  assert.match(message, /last attempt .*VK_ERROR_FRAGMENTED_POOL.*treat both codes alike/);
});

Deno.test("exceeding a pool's limits fails the check even if the driver allowed it, and suggests stress", () => {
  const program = new Program();
  const [pool, layout] = [program.pool(1), program.layout()];
  program.allocate(pool, layout, layout);
  const { outcome, findings: [finding] } = program.verdict();
  assert.deepEqual([outcome, finding.id], ["fails", "overcommit"]);
  assert.match(finding.advice, /poolscope stress/);
});

Deno.test("the finding says which limit the failed allocation exceeded", () => {
  const messageFor = (maxSets, count, options) => {
    const program = new Program();
    const pool = program.pool(maxSets, options);
    program.allocate(pool, program.layout());
    program.fail(pool, program.layout(count));
    return program.verdict().findings[0].message;
  };
  assert.match(
    messageFor(9, 4, { count: 4 }),
    /needs 5 uniform_buffer descriptors and declares 4\./,
  );
  assert.match(messageFor(1, 1, { count: 9 }), /needs 2 sets \(maxSets\) and declares 1\./);
  assert.match(messageFor(9, 1), /within the pool's limits/);
});

Deno.test("each invalid free is a finding with its VUID", () => {
  const vuids = (misuse) => {
    const program = new Program();
    const [a, b, linear] = [program.pool(4), program.pool(4), program.pool(4, { flags: 0 })];
    const layout = program.layout();
    misuse(program, {
      b,
      set: program.allocate(a, layout),
      fixed: program.allocate(linear, layout),
    });
    const { usage, outcome, findings } = program.verdict();
    assert.deepEqual(
      [usage, outcome],
      findings.length ? ["invalid", "fails"] : ["valid", "passes"],
    );
    return findings.map(({ id, fault, message }) =>
      `${id} ${fault} ${/VUID-\S+-(\w+)\)/.exec(message)[1]}`
    );
  };
  const found = (vuid) => [`invalid-usage application ${vuid}`];
  assert.deepEqual(vuids((p, { set }) => (p.free(set), p.free({ ...set, id: 0 }))), []);
  assert.deepEqual(vuids((p, { fixed }) => p.free(fixed)), found("00312"));
  assert.deepEqual(vuids((p, { set }) => (p.free(set), p.free(set))), found("00310"));
  assert.deepEqual(vuids((p, { set }) => (p.reset(set.pool), p.free(set))), found("00310"));
  assert.deepEqual(vuids((p, { set, b }) => p.free({ ...set, pool: b })), found("parent"));
  assert.deepEqual(vuids((p, { fixed, b }) => p.free({ ...fixed, pool: b })), found("parent"));
});

Deno.test("an invalid pool does not affect the verdicts on other pools", () => {
  const program = new Program();
  program.pool(4, { count: 0 });
  const layout = program.layout();
  program.allocate(program.pool(1), layout, layout);
  const { outcome, pools } = program.verdict();
  assert.deepEqual([outcome, ...pools.map(({ verdict }) => verdict.state)], [
    "invalid",
    "invalid",
    "too-small",
  ]);
});

Deno.test("a stopped program is not blamed for a pending failure, unless no wait could end it", () => {
  const findings = (descriptors) => {
    const program = new Program({ isRunning: true });
    const [pool, layout] = [program.pool(1, { count: 4 }), program.layout(descriptors)];
    program.allocate(pool, program.layout());
    program.fail(pool, layout);
    return program.verdict("stopped").findings.filter(({ id }) => id === "unserved").length;
  };
  assert.deepEqual([findings(4), findings(5)], [0, 1]);
});
