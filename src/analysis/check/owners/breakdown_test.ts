import * as fc from "fast-check";
import { assert } from "../../../../tests/support/assert.ts";
import { Program } from "../../../../tests/support/program.ts";
import { OwnershipTracker } from "../history/ownership.ts";

const namesAndSets = ({ holders }) => holders.map(({ name, sets }) => [name, sets]);

function allocate(program, count, pool, layout) {
  return Array.from({ length: count }, () => program.allocate(pool, layout));
}

/** `calls` maps each call stack, innermost frame first, to the number of sets that it allocates. */
function ownersOf(calls) {
  const program = new Program({ isRunning: true });
  const [layout, pool] = [program.layout(), program.pool(1000)];
  for (const [stack, sets] of Object.entries(calls)) {
    allocate(program.from(...stack.split(" ")), sets, pool, layout);
  }
  return namesAndSets(program.verdict().pools[0]);
}

Deno.test("the sets at the peak match a copy taken at each new peak", () => {
  const steps = fc.array(fc.tuple(fc.nat(3), fc.integer({ min: -9, max: 9 })), { maxLength: 60 });
  const origins = [0, 1, 2, 3].map((id) => ({ id }));
  const countsOf = (held) =>
    origins.map((one) => held.find(({ origin }) => origin === one)?.sets ?? 0);
  const sum = (counts) => counts.reduce((a, b) => a + b);
  fc.assert(
    fc.property(steps, (steps) => {
      const [tracker, now] = [new OwnershipTracker(), [0, 0, 0, 0]];
      let peak = [...now];
      for (const [id, wanted] of steps) {
        const count = Math.max(wanted, -now[id]);
        tracker.add(origins[id], count);
        now[id] += count;
        if (sum(now) > sum(peak)) peak = [...now];
        assert.deepEqual([countsOf(tracker.now), countsOf(tracker.atPeak)], [now, peak]);
      }
    }),
    { seed: 1 },
  );
});

Deno.test("the owners are the callers of a wrapper, however it retries and whoever calls them", () => {
  assert.deepEqual(
    ownersOf({
      "vk::allocate get:10 text hud main": 50,
      "vk::allocate get:14 text menu main": 20,
      "vk::allocate get:10 get:16 text menu main": 1,
      "vk::allocate get:10 models main": 25,
      "vk::allocate imgui start main": 4,
    }),
    [["text", 71], ["models", 25], ["imgui from start", 4]],
  );
  assert.deepEqual(ownersOf({ "one text": 3, "one sky": 1, "many text": 2, "many sky": 1 }), [[
    "text",
    5,
  ], ["sky", 2]]);
  assert.deepEqual(ownersOf({ "get:1 main:7": 2, "get:2 main:7": 2, "get:1 main:8": 3 }), [
    ["main", 4],
    ["main", 3],
  ]);
});

Deno.test("a function that allocates nearly all sets is split by its callers", () => {
  assert.deepEqual(ownersOf({ "get cache text": 70, "get cache models": 25, "get bloom": 5 }), [
    ["cache from text", 70],
    ["cache from models", 25],
    ["bloom", 5],
  ]);
});

Deno.test("owners are measured at the first unrecovered failure, in the limit that ran out", () => {
  const program = new Program({ isRunning: true });
  const [small, large, pool] = [
    program.layout(1),
    program.layout(20),
    program.pool(999, { count: 100 }),
  ];
  allocate(program.from("get", "loading"), 100, pool, small);
  program.fail(pool, small);
  program.reset(pool);
  allocate(program.from("get", "text:11"), 20, pool, small);
  allocate(program.from("get", "terrain:12"), 4, pool, large);
  program.fail(pool, large);
  program.reset(pool);
  allocate(program.from("get", "later"), 50, pool, small);
  const { pools: [advice], findings: [{ message }] } = program.verdict("crashed");
  assert.deepEqual(namesAndSets(advice), [["terrain", 4], ["text", 20]]);
  assert.deepEqual(advice.held, { at: "refusal", budget: "uniform_buffer", amount: 100, sets: 24 });
  assert.match(
    message,
    /100 uniform_buffer descriptors in 24 sets: 80% for terrain \(game.c:12\) and 20% for text/,
  );
});

Deno.test("in a capture, the owners are layouts, both at the peak and in the chart", () => {
  const program = new Program();
  const [text, models, first] = [program.layout(), program.layout(), program.pool(4)];
  const glyphs = allocate(program, 4, first, text);
  program.present();
  program.fail(first, models);
  const second = program.pool(8);
  allocate(program, 3, second, models);
  glyphs.forEach((set) => program.free(set));
  program.present();
  allocate(program, 2, second, models);
  program.present();
  const { programAllocators: [allocator], pools, usageCharts: { charts: [chart] } } = program
    .verdict();
  assert.deepEqual(namesAndSets(allocator), [["layout-1", 4], ["layout-2", 3]]);
  assert.deepEqual(pools.map(namesAndSets), [[["layout-1", 4]], [["layout-2", 5]]]);
  assert.deepEqual(chart.holders.map(({ name, held }) => [name, held]), [
    ["layout-2", [0, 3, 5, 5]],
    ["layout-1", [4, 4, 0, 0]],
  ]);
});
