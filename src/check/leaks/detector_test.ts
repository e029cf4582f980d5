import { assert } from "../../../tests/support/assert.ts";
import { caseText, simple } from "../../../tests/support/scenarios.ts";
import { parseScenario } from "../../scenario/file/parse.ts";
import { Random } from "../../scenario/random.ts";
import { check } from "../check.ts";
import { LeakDetector } from "./detector.ts";

const POOL = "maxSets: 90000, flags: free_descriptor_set, sizes: { uniform_buffer: 90000 }";
const take = (count, layout = "one") =>
  `{ allocate: { pool: main, layout: ${layout}, count: ${count}, as: ${layout} } }`;
const give = (count, layout = "one") =>
  `{ free: { sets: ${layout}, pick: newest, count: ${count} } }`;
const loop = (times, ...steps) => `{ repeat: { times: ${times}, steps: [${steps}] } }`;
const leakOf = (...steps) => check(parseScenario("s.yaml", simple(POOL, ...steps))).pools[0].leak;

Deno.test("a slow leak has its rate, its layout and the call at which the pool runs out", () => {
  const { pools: [{ leak, oversized }], findings: [finding] } = check(
    parseScenario("s.yaml", caseText("advice/slow-leak")),
  );
  assert.deepEqual([leak.rate, leak.per, leak.layouts, leak.runsOut.at.call, oversized], [
    1,
    "round",
    ["texture"],
    5348,
    [],
  ]);
  assert.match(
    `${finding.message} ${finding.advice}`,
    /leaks 1 set a round, of layout "texture".*call 5,348.*No pool size cures/,
  );
});

Deno.test("only the layout that rises is named", () => {
  const leak = leakOf(loop(300, take(50), take(2, "four"), give(50)), "{ destroy: main }");
  assert.deepEqual([leak.rate, leak.layouts, leak.runsOut.budget], [2, ["four"], "uniform_buffer"]);
});

Deno.test("steady use, loading, a reset and one allocation are no leak", () => {
  for (
    const steps of [
      [take(5000)],
      [loop(10, take(100))],
      [loop(999, take(9), give(9))],
      [loop(1000, take(1)), loop(150, take(9), give(9))],
      [loop(100, take(1)), "{ churn: { pool: main, layouts: four, count: 9999, occupancy: 1% } }"],
      [loop(100, take(1)), give(100)],
      [loop(3, loop(100, take(1)), "{ reset: main }"), loop(90, take(1))],
    ]
  ) assert.equal(leakOf(...steps), null, `${steps}`);
});

/** The leaks of 2,000 frames in which `level` gives the live sets, in pools of `poolSize`. */
function leaksOver(level, poolSize = Infinity, atExit = () => {}) {
  const detector = new LeakDetector();
  const [specs, live] = [[], []];
  for (let frame = 1; frame <= 2000; frame++) {
    const wanted = Math.round(level(frame));
    while (live.length > wanted) detector.free(live.pop(), 0);
    while (live.length < wanted) {
      live.push(detector.historyOf(specs[Math.floor(live.length / poolSize)] ??= {}));
      detector.allocate(live.at(-1), 0, 1);
    }
    detector.beginFrame(frame + 1);
  }
  atExit(detector, live);
  return detector.leaks();
}

Deno.test("a leak is found under noise, after a peak, when it starts late, and across pools", () => {
  const random = new Random(1);
  const rate = (...args) => leaksOver(...args).map(({ rate }) => +rate.toFixed(1));
  assert.deepEqual(rate((frame) => frame + random.below(200)), [1]);
  assert.deepEqual(rate((frame) => frame < 50 ? 5000 : frame / 10), [0.1]);
  assert.deepEqual(rate((frame) => 100 + Math.max(0, frame - 1300)), [1]);
  assert.deepEqual(rate((frame) => frame, 64), [1]);
  assert.equal(leaksOver((frame) => frame, 64)[0].pools.length, 32);
});

Deno.test("noise, a cache that warms up and sets that are collected in bulk are no leak", () => {
  for (let seed = 0; seed < 20; seed++) {
    const random = new Random(seed);
    assert.deepEqual(leaksOver(() => 100 + random.below(60)), []);
  }
  assert.deepEqual(leaksOver((frame) => 900 * (1 - Math.exp(-frame / 400))), []);
  for (const period of [7, 65, 300, 700, 1001]) {
    assert.deepEqual(leaksOver((frame) => frame % period), [], `${period}`);
  }
});

Deno.test("tidying up after the last frame hides no leak, and makes none", () => {
  const freeAll = (detector, live) => live.forEach((pool) => detector.free(pool, 0));
  const resetAll = (detector, live) => new Set(live).forEach((pool) => detector.reset(pool));
  for (const empty of [freeAll, resetAll]) {
    const found = (level, poolSize) =>
      leaksOver(level, poolSize, (detector, live) => {
        empty(detector, live);
        for (const pool of new Set(live)) detector.destroy(pool);
      }).map(({ rate, pools }) => [rate, pools.length]);
    assert.deepEqual(found((frame) => frame), [[1, 1]]);
    assert.deepEqual(found((frame) => frame, 64), [[1, 32]]);
    assert.deepEqual(found((frame) => Math.min(frame, 500), 64), []);
  }
});

Deno.test("a burst that was given back does not bring the pool's end nearer", () => {
  const after = (...steps) => leakOf(...steps).runsOut.after;
  assert.equal(after(take(80000), give(80000), loop(100, take(1))), 89901);
  assert.equal(after(loop(100, take(1), take(500), give(500))), 89401);
});

Deno.test("a loop that leaks is found after frames too, and is loading before them", () => {
  const frames = "{ frames: { pool: main, count: 100, inFlight: 2, sets: { four: 5 } } }";
  const { rate, per, layouts } = leakOf(frames, loop(300, take(1)));
  assert.deepEqual([rate, per, layouts], [1, "round", ["one"]]);
  assert.equal(leakOf(loop(300, take(1)), frames), null);
});

Deno.test("a rise that proves no leak still keeps a pool from being shrunk", () => {
  const verdict = (...steps) => {
    const { pools: [pool] } = check(parseScenario("s.yaml", simple(POOL, ...steps)));
    return [pool.leak, pool.oversized.length > 0, pool.caution && 1];
  };
  const rarely = Array(12).fill([take(1, "four"), loop(60, take(1), give(1))]).flat();
  assert.deepEqual(verdict(...rarely), [null, false, 1]);
  assert.deepEqual(verdict(take(400), "{ reset: main }", loop(700, take(1))), [null, false, 1]);
  assert.deepEqual(verdict(loop(100, take(1)), loop(900, take(9), give(9))), [
    null,
    true,
    undefined,
  ]);
});

Deno.test("a pool that fills at once and refuses to the end is suspected of a forgotten reset", () => {
  const suspicion = (refusedUntil) => {
    const [detector, spec] = [new LeakDetector(), {}];
    detector.allocate(detector.historyOf(spec), 0, 100);
    for (let frame = 2; frame <= 200; frame++) {
      detector.beginFrame(frame);
      if (frame <= refusedUntil) detector.refused(spec);
    }
    return detector.suspicion(spec);
  };
  assert.deepEqual([suspicion(200), suspicion(50)], ["stuck", undefined]);
});
