import { assert } from "../../../../tests/support/assert.ts";
import { FRAGMENTED, OOPM, Program } from "../../../../tests/support/program.ts";

/** A full pool refuses `batch` sets. `after` is what the program does then. */
function refused(after, { ending, batch = 1 } = {}) {
  const program = new Program();
  const [full, layout] = [program.pool(2), program.layout()];
  program.take(full, layout, layout);
  program.refuse(full, Array(batch).fill(layout));
  after(program, { full, layout });
  return program.verdict(ending);
}

const summary = ({ outcome, refusals, pools }) =>
  `${outcome}, ${refusals.recovered} of ${refusals.total}, ${pools[0].verdict.state}`;
const inNewPool = (program, { layout }) => program.take(program.pool(2), layout);

Deno.test("a refusal is recovered from another pool, after a reset, or after submits", () => {
  const afterReset = (program, { full, layout }) => {
    program.submit();
    program.reset(full);
    program.take(full, layout);
  };
  const withNewLayout = (program) => program.take(program.pool(9), program.layout());
  for (const after of [inNewPool, afterReset, withNewLayout]) {
    assert.equal(summary(refused(after)), "passes, 1 of 1, recovers");
  }
  const [{ shortfalls, verdict }] = refused(inNewPool).pools;
  assert.deepEqual([shortfalls, verdict.sizes], [[], undefined]);
  assert.match(verdict.notes[0].text, /ran out once.*needed 2 pools/);
});

Deno.test("a pool that takes another's overflow is not told to shrink", () => {
  const checked = refused((program, { layout }) =>
    program.take(program.pool(5000, { flags: 0 }), layout)
  );
  assert.deepEqual(checked.pools.map(({ verdict }) => verdict.sizes), [undefined, undefined]);
});

Deno.test("many pools may refuse first", () => {
  const checked = refused((program, { layout }) => {
    for (let i = 0; i < 500; i++) program.refuse(program.pool(2), layout);
    inNewPool(program, { layout });
  });
  assert.equal(summary(checked), "passes, 501 of 501, recovers");
});

Deno.test("a batch is recovered in smaller ones, even if they come to fewer sets", () => {
  const got = (count) =>
    summary(refused((program, { layout }) => {
      const pool = program.pool(8);
      program.refuse(pool, [layout, layout]);
      for (let i = 0; i < count; i++) program.take(pool, layout);
    }, { batch: 4 }));
  assert.deepEqual([4, 3, 0].map(got), [
    "passes, 2 of 2, recovers",
    "passes, 2 of 2, recovers",
    "fails, 0 of 2, unserved",
  ]);
});

Deno.test("a crash or a null set after a seeming recovery is not tied to the refusal for certain", () => {
  const smaller = refused(inNewPool, { batch: 2, ending: "crashed" }).findings[0];
  assert.equal(smaller.fault, "unknown");
  assert.match(smaller.message, /Its failure may have another cause/);
  const messageOfNull = (before) =>
    refused((program, made) => {
      before(program, made);
      program.call({ op: "useNull", use: "written" });
    }).findings[0].message;
  assert.match(messageOfNull(inNewPool), /null set may have another cause/);
  assert.doesNotMatch(messageOfNull(() => {}), /another cause/);
});

Deno.test("sets of another layout recover nothing, and neither does the next frame", () => {
  const other = (program) => program.take(program.pool(9), program.layout(2));
  const nextFrame = (program, made) => (program.present(), inNewPool(program, made));
  for (const after of [() => {}, other, nextFrame]) {
    const checked = refused(after);
    assert.equal(summary(checked), "fails, 0 of 1, unserved");
    assert.deepEqual(checked.findings.map(({ id, fault }) => [id, fault]), [
      ["unserved", "unknown"],
    ]);
  }
  assert.equal(refused(other, { ending: "crashed" }).findings[0].fault, "application");
  assert.match(refused(nextFrame).findings[0].message, /presented the frame without them/);
});

Deno.test("a program that recovers from one code only is told so", () => {
  const { findings, pools } = refused((program, made) => {
    inNewPool(program, made);
    program.refuse(made.full, made.layout, FRAGMENTED);
  }, { ending: "crashed" });
  assert.match(findings[0].message, /FRAGMENTED_POOL.*recovered from .*MEMORY once: treat both/);
  assert.equal(pools[0].verdict.sizes, undefined);
});

Deno.test("a history that stops in a recovery, or has a gap there, accuses nobody", () => {
  const undecided = "passes, 0 of 1, undecided";
  assert.equal(summary(refused(() => {}, { ending: "stopped" })), undecided);
  assert.equal(summary(refused((program) => program.leaveOut())), undecided);
  const wentOn = (program) => Array.from({ length: 200 }, () => program.submit());
  for (const after of [wentOn, (program) => program.present()]) {
    assert.equal(refused(after, { ending: "stopped" }).outcome, "fails");
  }
});

Deno.test("another thread's calls and frames neither recover a refusal nor end it", () => {
  const otherThread = (program, { layout }) => {
    const own = program.onThread(2).pool(9);
    for (let i = 0; i < 5; i++) program.take(own, layout);
    program.present();
    program.onThread(0);
  };
  assert.equal(refused(otherThread).outcome, "fails");
  const thenRetries = (program, made) => (otherThread(program, made), inNewPool(program, made));
  assert.equal(summary(refused(thenRetries)), "passes, 1 of 1, recovers");
});

Deno.test("a request may be handed to another thread", () => {
  const samePool = (program, { full, layout }) => {
    program.onThread(2).reset(full);
    program.take(full, layout);
  };
  assert.equal(summary(refused(samePool)), "passes, 1 of 1, recovers");
  const ownPool = (program, made) => inNewPool(program.onThread(2), made);
  assert.equal(summary(refused(ownPool)), "passes, 0 of 1, undecided");
});

Deno.test("a thread that gives up again and again has handed nothing over for certain", () => {
  const checked = refused((program, { full, layout }) => {
    for (let i = 0; i < 15; i++) program.refuse(full, layout);
    program.onThread(2).reset(full);
    program.take(full, layout);
  });
  assert.equal(summary(checked), "passes, 0 of 16, undecided");
});

/** A worker records 12 frames, which thread 1 presents. In some it is refused, and then does `after`. */
function worker(after, { resetsEvery = 1, isRunning = true, refusedIn = [9] } = {}) {
  const program = new Program({ isRunning }).onThread(2);
  const [pool, layout] = [program.pool(1), program.layout()];
  const present = () => (program.onThread(1).present(), program.onThread(2));
  for (let frame = 0; frame < 12; frame++) {
    program.from("begin").reset(pool);
    program.from("draw").take(pool, layout);
    if (refusedIn.includes(frame)) program.refuse(pool, layout);
    for (let i = 0; i < resetsEvery; i++) present();
    if (refusedIn.includes(frame)) after(program, { pool, layout });
  }
  return summary(program.verdict());
}

Deno.test("a worker that starts its next frame has gone on without the sets", () => {
  assert.equal(worker(() => {}), "fails, 0 of 1, unserved");
});

Deno.test("a worker that may have waited through a frame for its sets is not accused", () => {
  const recovers = "passes, 1 of 1, recovers";
  const makesRoom = (program, { pool, layout }) => {
    program.from("recycle").reset(pool);
    program.take(pool, layout);
  };
  assert.equal(worker(makesRoom), recovers);
  assert.equal(worker((program) => program.pool(9)), recovers);
  assert.equal(worker((program) => program.submit()), recovers);
  const refusedIn = [0, 1, 2, 4, 5, 6, 8, 9, 10];
  assert.equal(worker(() => {}, { refusedIn }), "passes, 9 of 9, recovers");
  assert.equal(worker(() => {}, { resetsEvery: 3 }), recovers);
  assert.equal(worker(() => {}, { isRunning: false }), recovers);
});

Deno.test("a smaller set may or may not stand in for the refused one", () => {
  const retry = (count) => {
    const program = new Program();
    const layout = program.layout(256, { isVariable: true });
    program.takeVariable(program.pool(4, { count: 50 }), layout, 100, OOPM);
    program.takeVariable(program.pool(4, { count: 500 }), layout, count);
    program.present();
    return summary(program.verdict());
  };
  assert.deepEqual([4, 100, 200].map(retry), [
    "passes, 0 of 1, undecided",
    "passes, 1 of 1, recovers",
    "passes, 1 of 1, recovers",
  ]);
});

Deno.test("another device's sets recover nothing while the first one's pool lives", () => {
  const elsewhere = (program) => inNewPool(program.onDevice(2), { layout: program.layout() });
  assert.equal(summary(refused(elsewhere)), "fails, 0 of 1, unserved");
  const startsOver = (program, { full }) => (program.destroy(full), elsewhere(program));
  assert.equal(summary(refused(startsOver)), "passes, 0 of 1, undecided");
});

Deno.test("evicting until a set fits is no doubtful recovery, and asking a full pool again is", () => {
  const isDoubtful = (evicts) => {
    const program = new Program();
    const [pool, small, large] = [program.pool(4), program.layout(), program.layout(4)];
    const sets = Array.from({ length: 4 }, () => program.take(pool, small));
    for (const set of sets) {
      program.refuse(pool, large);
      if (evicts) program.free(set);
    }
    program.reset(pool);
    program.take(pool, large);
    return program.verdict().pools[0].verdict.notes.some(({ id }) => id === "doubtful-recovery");
  };
  assert.deepEqual([isDoubtful(true), isDoubtful(false)], [false, true]);
});

Deno.test("the code at which a program gave up is named", () => {
  const { findings: [{ message }] } = refused((program, made) => {
    inNewPool(program, made);
    program.refuse(made.full, made.layout);
    program.refuse(made.full, made.layout, FRAGMENTED);
  });
  assert.match(message, /last try got VK_ERROR_FRAGMENTED_POOL.*treat both codes alike/);
});

Deno.test("an overdraft that no driver refused stays a failure, and points to stress", () => {
  const program = new Program();
  const [pool, layout] = [program.pool(1), program.layout()];
  program.take(pool, layout, layout);
  const { outcome, findings: [finding] } = program.verdict();
  assert.deepEqual([outcome, finding.id], ["fails", "overcommit"]);
  assert.match(finding.advice, /poolscope stress/);
});

Deno.test("each invalid free is a finding with its VUID", () => {
  const vuids = (misuse) => {
    const program = new Program();
    const [a, b, linear] = [program.pool(4), program.pool(4), program.pool(4, { flags: 0 })];
    const layout = program.layout();
    misuse(program, { b, set: program.take(a, layout), fixed: program.take(linear, layout) });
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

Deno.test("an invalid pool leaves the others their verdicts", () => {
  const program = new Program();
  program.pool(4, { count: 0 });
  const layout = program.layout();
  program.take(program.pool(1), layout, layout);
  const { outcome, pools } = program.verdict();
  assert.deepEqual([outcome, ...pools.map(({ verdict }) => verdict.state)], [
    "invalid",
    "invalid",
    "too-small",
  ]);
});
