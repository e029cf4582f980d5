import { assert } from "../../../../tests/support/assert.ts";
import { Program } from "../../../../tests/support/program.ts";
import { caseText, simple } from "../../../../tests/support/scenarios.ts";
import { parseScenario } from "../../../model/scenario/file/parse.ts";
import { Random } from "../../../model/scenario/random.ts";
import { headline } from "../../../report/check/conclusion.ts";
import { check } from "../check.ts";
import { leakFinding } from "../findings/leaks.ts";

const POOL = "maxSets: 90000, flags: free_descriptor_set, sizes: { uniform_buffer: 90000 }";
const allocate = (count, layout = "one") =>
  `{ allocate: { pool: main, layout: ${layout}, count: ${count}, as: ${layout} } }`;
const free = (count, layout = "one") =>
  `{ free: { sets: ${layout}, pick: newest, count: ${count} } }`;
const loop = (times, ...steps) => `{ repeat: { times: ${times}, steps: [${steps}] } }`;
const leakOf = (...steps) => check(parseScenario("s.yaml", simple(POOL, ...steps))).pools[0].leak;

Deno.test("a slow leak has its rate, its layout and the call at which the pool runs out", () => {
  const { pools: [{ leak, oversized, verdict }], findings: [finding] } = check(
    parseScenario("s.yaml", caseText("advice/slow-leak")),
  );
  assert.deepEqual([leak.rate, leak.per, leak.layouts, leak.runsOut.at.call, oversized], [
    1,
    "round",
    ["texture"],
    5348,
    [],
  ]);
  assert.deepEqual([finding.id, verdict.sizes], ["leak", undefined]);
  assert.match(finding.message, /1 set per round, of layout "texture".*call 5,348/);
  assert.match(finding.advice, /pool size|larger pool/);
});

Deno.test("only the layout that rises is named", () => {
  const leak = leakOf(loop(300, allocate(50), allocate(2, "four"), free(50)), "{ destroy: main }");
  assert.deepEqual([leak.rate, leak.layouts, leak.runsOut.budget], [2, ["four"], "uniform_buffer"]);
});

Deno.test("a leak of many layouts names a few, and counts the rest", () => {
  const names = Array.from({ length: 11 }, (_, i) => `l${i}`);
  const text = simple(POOL, loop(300, ...names.map((name) => allocate(1, name))))
    .replace(
      "layouts: { ",
      `$&${names.map((name) => `${name}: { uniform_buffer: 1 }, `).join("")}`,
    );
  const { findings: [{ message }] } = check(parseScenario("s.yaml", text));
  assert.match(message, /11 sets per round, of the layouts ("l\d+",? ){8}and 3 others\./);
});

Deno.test("steady use, loading, a reset and a single allocation are not leaks", () => {
  for (
    const steps of [
      [allocate(5000)],
      [loop(10, allocate(100))],
      [loop(999, allocate(9), free(9))],
      [loop(1000, allocate(1)), loop(150, allocate(9), free(9))],
      [
        loop(100, allocate(1)),
        "{ churn: { pool: main, layouts: four, count: 9999, occupancy: 1% } }",
      ],
      [loop(100, allocate(1)), free(100)],
      [loop(3, loop(100, allocate(1)), "{ reset: main }"), loop(90, allocate(1))],
    ]
  ) assert.equal(leakOf(...steps), null, `${steps}`);
});

/**
 * Checks 2,000 frames with `level(frame)` live sets, in pools of `poolSize`. The newest set is
 * freed first.
 */
function programOf(level, poolSize = 1e6, atExit = () => {}) {
  const program = new Program();
  const [layout, pools, live] = [program.layout(), [], []];
  for (let frame = 1; frame <= 2000; frame++) {
    const wanted = Math.round(level(frame));
    while (live.length > wanted) program.free(live.pop());
    while (live.length < wanted) {
      const pool = pools[Math.floor(live.length / poolSize)] ??= program.pool(poolSize);
      live.push(program.allocate(pool, layout));
    }
    program.present();
  }
  atExit(program, live, pools);
  return program.verdict();
}

const leaksIn = ({ pools, findings }) =>
  findings.filter(({ id }) => id === "leak").map(({ pool }) =>
    pools.find(({ name }) => name === pool).leak
  );
const leaksOver = (...args) => leaksIn(programOf(...args));

Deno.test("a leak is found under noise, after a peak, when it starts late, and across pools", () => {
  const random = new Random(1);
  const rate = (...args) => leaksOver(...args).map(({ rate }) => +rate.toFixed(1));
  assert.deepEqual(rate((frame) => frame + random.below(200)), [1]);
  assert.deepEqual(rate((frame) => frame < 50 ? 5000 : frame / 10), [0.1]);
  assert.deepEqual(rate((frame) => 100 + Math.max(0, frame - 1300)), [1]);
  assert.deepEqual(rate((frame) => frame, 64), [1]);
  assert.equal(leaksOver((frame) => frame, 64)[0].pools, 32);
});

Deno.test("a leak says how long it was seen, and that warming up looks the same", () => {
  const { findings: [{ message }] } = programOf((frame) => frame, 64);
  // The whole message is compared, so that it cannot claim more than a run shows.
  assert.equal(
    message,
    'Pool "pool-1" and 31 others leak 1 set per frame, of layout "layout-1". ' +
      "The rise was seen for 2,000 frames. A program that is still warming up looks the same.",
  );
  const [late] = leaksOver((frame) => 100 + Math.max(0, frame - 1300));
  assert.ok(Math.abs(late.seen.ticks - 700) < 10, `${late.seen.ticks}`);
  const text = (seen) => leakFinding("main", { ...late, seen }).message;
  assert.match(text({ ticks: 240, seconds: 4.016 }), /seen for 240 frames \(4 s\)\./);
  assert.match(text(undefined), /still warming up/);
  assert.doesNotMatch(text(undefined), /seen for/);
});

Deno.test("noise, a cache that warms up and sets that are freed in bulk are not leaks", () => {
  for (let seed = 0; seed < 20; seed++) {
    const random = new Random(seed);
    assert.deepEqual(leaksOver(() => 100 + random.below(60)), []);
  }
  assert.deepEqual(leaksOver((frame) => 900 * (1 - Math.exp(-frame / 400))), []);
  for (const period of [7, 65, 300, 700, 1001]) {
    assert.deepEqual(leaksOver((frame) => frame % period), [], `${period}`);
  }
});

Deno.test("cleanup after the last frame neither hides a leak nor causes one", () => {
  const freeAll = (program, live) => live.forEach((set) => program.free(set));
  const resetAll = (program, _, pools) => pools.forEach((pool) => program.reset(pool));
  for (const empty of [freeAll, resetAll]) {
    const found = (level, poolSize) =>
      leaksOver(level, poolSize, (program, live, pools) => {
        empty(program, live, pools);
        for (const pool of pools) program.destroy(pool);
      }).map(({ rate, pools }) => [rate, pools]);
    assert.deepEqual(found((frame) => frame), [[1, 1]]);
    assert.deepEqual(found((frame) => frame, 64), [[1, 32]]);
    assert.deepEqual(found((frame) => Math.min(frame, 500), 64), []);
  }
});

Deno.test("a burst that was freed does not make the pool run out sooner", () => {
  const after = (...steps) => leakOf(...steps).runsOut.after;
  assert.equal(after(allocate(80000), free(80000), loop(100, allocate(1))), 89901);
  assert.equal(after(loop(100, allocate(1), allocate(500), free(500))), 89401);
});

Deno.test("an allocating loop is a leak after the frames, and loading before them", () => {
  const frames = "{ frames: { pool: main, count: 100, inFlight: 2, sets: { four: 5 } } }";
  const { rate, per, layouts } = leakOf(frames, loop(300, allocate(1)));
  assert.deepEqual([rate, per, layouts], [1, "round", ["one"]]);
  assert.equal(leakOf(loop(300, allocate(1)), frames), null);
});

Deno.test("a rise that is only suspicious still keeps a pool from being shrunk", () => {
  const verdict = (...steps) => {
    const { pools: [pool] } = check(parseScenario("s.yaml", simple(POOL, ...steps)));
    return [pool.leak, pool.oversized.length > 0, pool.caution && 1];
  };
  const rarely = Array(12).fill([allocate(1, "four"), loop(60, allocate(1), free(1))]).flat();
  assert.deepEqual(verdict(...rarely), [null, false, 1]);
  assert.deepEqual(verdict(allocate(400), "{ reset: main }", loop(700, allocate(1))), [
    null,
    false,
    1,
  ]);
  assert.deepEqual(verdict(loop(100, allocate(1)), loop(900, allocate(9), free(9))), [
    null,
    true,
    undefined,
  ]);
});

Deno.test("a pool that fills at once and fails until the end is suspected of a missing reset", () => {
  const isStuck = (failsUntil) => {
    const program = new Program();
    const [pool, layout] = [program.pool(100), program.layout()];
    for (let i = 0; i < 100; i++) program.allocate(pool, layout);
    for (let frame = 2; frame <= 200; frame++) {
      program.present();
      if (frame <= failsUntil) program.fail(pool, layout);
    }
    return program.verdict().pools[0].verdict.notes.some(({ id }) => id === "stuck");
  };
  assert.deepEqual([isStuck(200), isStuck(50)], [true, false]);
});

Deno.test("a leak is still found after it has filled its pool", () => {
  const program = new Program();
  const [pool, layout] = [program.pool(100), program.layout()];
  for (let frame = 0; frame < 400; frame++) {
    program[frame < 100 ? "allocate" : "fail"](pool, layout);
    program.present();
  }
  const { leak, verdict } = program.verdict().pools[0];
  assert.deepEqual([leak.rate, verdict.state, verdict.sizes], [1, "unserved", undefined]);
});

/** Calls `frame` for each of `frames` frames, with functions that allocate a set and free a set. */
function framesOf(frames, frame) {
  const program = new Program();
  const [pool, layout] = [program.pool(1e6), program.layout()];
  for (let now = 0; now < frames; now++) {
    frame(now, () => program.allocate(pool, layout), (set) => program.free(set));
    program.present();
  }
  return program.verdict().pools[0];
}

Deno.test("a cache that is still filling is not a leak, and is not told to shrink", () => {
  const skewed = (random, size) => Math.floor(size ** (random.below(1e6) / 1e6));
  for (const pick of [(random, size) => random.below(size), skewed]) {
    for (const size of [1500, 3000, 6000, 10000]) {
      for (let seed = 0; seed < 5; seed++) {
        const [random, cache] = [new Random(seed), new Map()];
        const { leak, verdict } = framesOf(1500, (_, allocate) => {
          for (let i = 0; i < 5; i++) cache.getOrInsertComputed(pick(random, size), allocate);
        });
        assert.deepEqual([leak, verdict.sizes], [null, undefined], `${size}, seed ${seed}`);
      }
    }
  }
});

Deno.test("a cache that evicts is not a leak, though its popular sets are never freed", () => {
  for (let seed = 0; seed < 5; seed++) {
    const [random, cache] = [new Random(seed), new Map()];
    const { leak } = framesOf(2000, (_, allocate, free) => {
      for (let i = 0; i < 5; i++) {
        const key = Math.floor(5000 ** (random.below(1e6) / 1e6));
        const set = cache.get(key) ?? allocate();
        cache.delete(key);
        cache.set(key, set);
        const [[oldest, evicted]] = cache;
        if (cache.size > 600 && cache.delete(oldest)) free(evicted);
      }
    });
    assert.equal(leak, null);
  }
});

Deno.test("swapping one level for another does not hide a leak", () => {
  for (const swap of [400, 1100, 1700]) {
    let level = [];
    const { leak } = framesOf(2000, (now, allocate, free) => {
      if (now === swap) level.forEach(free);
      if (now === 0 || now === swap) level = Array.from({ length: 300 }, allocate);
      if (now % 10 === 0) allocate();
    });
    assert.equal(leak.rate.toFixed(1), "0.1");
  }
});

Deno.test("sets that each level leaves behind are a leak, and levels that leave none are not", () => {
  for (const [levels, forgotten] of [[10, 30], [6, 5], [25, 2], [10, 0], [3, 0]]) {
    for (const unloadsLast of [true, false]) {
      const random = new Random(levels);
      let [sets, size] = [[], 0];
      const { leak } = framesOf(150 * levels - +!unloadsLast, (now, allocate, free) => {
        if (now % 150 === 0) [sets, size] = [[], 700 + random.below(700)];
        for (let i = 0; i < 50 && sets.length < size; i++) sets.push(allocate());
        if (now % 150 === 149) sets.slice(0, size - forgotten).forEach(free);
      });
      assert.equal(Math.round((leak?.rate ?? 0) * 150), forgotten, `${levels} levels`);
    }
  }
});

Deno.test("a slow leak is found under a fluctuating load, and the load alone is not a leak", () => {
  const orders = {
    oldest: () => 0,
    newest: (sets) => sets.length - 1,
    any: (sets, random) => random.below(sets.length),
  };
  for (const [order, choose] of Object.entries(orders)) {
    for (let seed = 0; seed < 8; seed++) {
      const run = (leaks) => {
        const [random, sets] = [new Random(seed), []];
        let level = 500;
        return framesOf(3000, (now, allocate, free) => {
          level = Math.min(900, Math.max(100, level + random.below(41) - 20));
          while (sets.length > level) free(sets.splice(choose(sets, random), 1)[0]);
          while (sets.length < level) sets.push(allocate());
          if (leaks && now % 20 === 0) allocate();
        });
      };
      const { leak, verdict } = run(true);
      // In any other order the load keeps old sets of its own, among which the leak can hide.
      if (order === "oldest") assert.equal(leak?.rate.toFixed(2), "0.05", `${order} ${seed}`);
      assert.equal(verdict.sizes, undefined, `${order} ${seed}`);
      assert.equal(run(false).leak, null, `${order} ${seed}`);
    }
  }
});

/**
 * Checks a queue that starts with `loaded` sets. Each frame frees `freed` sets, and adds
 * `allocated`.
 */
function queueOf({ loaded, freed, allocated, frames, pick = () => 0 }) {
  const [random, sets] = [new Random(1), []];
  return framesOf(frames, (now, allocate, free) => {
    while (now === 0 && sets.length < loaded) sets.push(allocate());
    for (let i = 0; i < freed; i++) free(sets.splice(pick(sets, random), 1)[0]);
    for (let i = 0; i < allocated; i++) sets.push(allocate());
  });
}

Deno.test("a queue leaks only what it allocates beyond what it frees", () => {
  for (const pick of [() => 0, (sets, random) => random.below(sets.length)]) {
    for (const [loaded, freed] of [[1000, 1], [1000, 20], [200, 5], [32, 16]]) {
      for (const frames of [20, 50, 300, 900, 1100]) {
        const leak = (allocated) => queueOf({ loaded, freed, allocated, frames, pick }).leak;
        const label = `${freed} of ${loaded} for ${frames} frames`;
        assert.deepEqual([leak(freed), leak(freed + 1)?.rate], [null, 1], label);
      }
    }
  }
});

Deno.test("a pool whose count never changes has a known peak, though its sets are replaced", () => {
  const { verdict } = queueOf({ loaded: 1000, freed: 1, allocated: 1, frames: 300 });
  assert.deepEqual([verdict.least.maxSets, verdict.certainty], [1000, "certain"]);
});

Deno.test("a queue that grows in steps is a leak", () => {
  const sets = [];
  const { leak } = framesOf(60, (now, allocate, free) => {
    for (let i = 0; i < (now % 5 === 4 ? 25 : 20); i++) sets.push(allocate());
    if (now > 0) sets.splice(0, 20).forEach(free);
  });
  assert.equal(leak.rate, 1);
});

Deno.test("an idle pool of the same kind does not hide a queue's leak", () => {
  const program = new Program();
  const [layout, sets] = [program.layout(), []];
  program.allocate(program.pool(4), layout);
  const pool = program.pool(1000);
  for (let frame = 0; frame < 300; frame++) {
    for (let i = 0; i < 4; i++) sets.push(program.allocate(pool, layout));
    for (const set of sets.splice(0, 2)) program.free(set);
    program.present();
  }
  assert.deepEqual(leaksIn(program.verdict()).map(({ rate, pools }) => [rate, pools]), [[2, 1]]);
});

Deno.test("identical pools from one creation site get one verdict, and the headline counts them all", () => {
  const program = new Program({ isRunning: true }).from("make");
  const [layout, idle, leaking] = [program.layout(), program.pool(1000), program.pool(1000)];
  program.allocate(idle, program.layout(2));
  for (let frame = 0; frame < 100; frame++) {
    program.allocate(leaking, layout);
    program.present();
  }
  const checked = program.verdict();
  assert.deepEqual(checked.pools.map(({ verdict }) => verdict.state), ["leaks", "leaks"]);
  assert.match(headline(checked), /2 of 2 pools/);
});

Deno.test("a load that has stopped growing is not a leak, though its sets are still replaced", () => {
  for (const frames of [100, 300, 1000]) {
    for (const replaced of [1, 3, 10]) {
      const [random, sets] = [new Random(1), []];
      const { leak } = framesOf(frames, (now, allocate, free) => {
        for (let i = 0; i < replaced + (now < 0.85 * frames ? 2 : 0); i++) sets.push(allocate());
        for (let i = 0; i < replaced; i++) free(sets.splice(random.below(sets.length), 1)[0]);
      });
      assert.equal(leak, null, `${replaced} for ${frames} frames`);
    }
  }
});

Deno.test("an allocator is not blamed for early pools in which every allocation failed", () => {
  const program = new Program();
  const layout = program.layout(8);
  for (let i = 0; i < 2; i++) program.fail(program.pool(4), layout);
  const pool = program.pool(64);
  program.allocate(pool, layout);
  program.free(program.allocate(pool, layout));
  for (let frame = 0; frame < 30; frame++) program.present();
  const { outcome, findings } = program.verdict();
  assert.deepEqual([outcome, findings], ["passes", []]);
});

Deno.test("a queue that grows through pool after pool is a leak", () => {
  const program = new Program();
  const [layout, sets, pools] = [program.layout(), [], new Map()];
  const hasCapacity = (pool) => pools.get(pool) < 64;
  for (let frame = 0; frame < 600; frame++) {
    for (const set of frame > 2 ? sets.splice(0, 16) : []) {
      program.free(set);
      pools.set(set.pool, pools.get(set.pool) - 1);
    }
    for (let i = 0; i < 17; i++) {
      const pool = pools.keys().find(hasCapacity) ?? program.pool(64);
      pools.set(pool, (pools.get(pool) ?? 0) + 1);
      sets.push(program.allocate(pool, layout));
    }
    program.present();
  }
  assert.deepEqual(leaksIn(program.verdict()).map(({ rate }) => rate), [1]);
});

Deno.test("a queue that grows unevenly is not told to shrink", () => {
  const sets = [];
  const { leak, verdict } = framesOf(1000, (now, allocate, free) => {
    sets.splice(0, 8).forEach(free);
    while (sets.length < 10 * Math.sqrt(now)) sets.push(allocate());
  });
  assert.deepEqual([leak, verdict.sizes, verdict.notes[0].id], [null, undefined, "rising"]);
});

Deno.test("a scenario's pools that are used in turn and left full are not a leak", () => {
  const file = new URL("../../../../scenarios/13-free-cycles.yaml", import.meta.url);
  const { pools } = check(parseScenario("s.yaml", Deno.readTextFileSync(file)));
  assert.deepEqual(pools.map(({ leak }) => leak), Array(11).fill(null));
});

Deno.test("keeping unneeded pools is a pool leak, and destroying them in turn is not", () => {
  const findings = (destroys) => {
    const program = new Program();
    const [layout, pools] = [program.layout(), []];
    for (let frame = 0; frame < 300; frame++) {
      pools.push(program.pool(10));
      program.allocate(pools.at(-1), layout);
      if (frame >= 3) program[destroys ? "destroy" : "reset"](pools.at(-4));
      program.present();
    }
    return program.verdict().findings;
  };
  assert.deepEqual(findings(true).map(({ id }) => id), ["pool-churn"]);
  assert.deepEqual(findings(false).map(({ id }) => id), ["pool-leak"]);
  assert.match(findings(false)[0].message, /adds 1 pool per frame.* 300 pools, while 4 would hold/);
  assert.match(findings(false)[0].message, /seen for 300 frames\..* still warming up/);
});

Deno.test("pools that are reset in every frame do not share the leak of their overflow pools", () => {
  const program = new Program({ isRunning: true }).from("main");
  const [layout, recycled] = [program.layout(), [program.pool(10), program.pool(10)]];
  for (let frame = 0; frame < 40; frame++) {
    const pool = recycled[frame % 2];
    program.from("main").reset(pool);
    program.from("get").allocate(pool, ...Array(10).fill(layout));
    program.fail(pool, layout);
    const overflow = program.pool(10);
    for (let set = 0; set < 3; set++) program.allocate(overflow, layout);
    program.present();
  }
  const checked = program.verdict("finished");
  assert.match(headline(checked), /40 of 42 pools leak sets/);
  assert.deepEqual(checked.findings.map(({ id }) => id), ["leak"]);
});
