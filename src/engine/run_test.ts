import { assert } from "../../tests/support/assert.ts";
import {
  FakeDevice,
  finding,
  findingIds,
  FRAGMENTED,
  fragmentingDevice,
  OOPM,
  outcomes,
  runFake,
} from "../../tests/support/fake_device.ts";
import { CHECKERBOARD, FREEABLE, LINEAR, simple } from "../../tests/support/scenarios.ts";
import { Unsupported } from "./device.ts";

function callsOf(text) {
  const device = new FakeDevice();
  runFake(text, device);
  return device.log;
}

const SIX = "allocate: { pool: main, layout: one, count: 6, batch: 6, as: g }";
const frees = (...steps) => callsOf(simple(FREEABLE, SIX, ...steps)).slice(1).join("; ");

Deno.test("allocate splits its sets into batches, and the last batch has the remainder", () => {
  assert.deepEqual(
    callsOf(simple(LINEAR, "allocate: { pool: main, layout: one, count: 5, batch: 2 }")),
    [
      "allocate one,one",
      "allocate one,one",
      "allocate one",
    ],
  );
  assert.deepEqual(
    callsOf(simple(LINEAR, "allocate: { pool: main, layouts: [one, four, empty] }")),
    ["allocate one,four,empty"],
  );
  assert.deepEqual(
    callsOf(
      simple(LINEAR, "allocate: { pool: main, layouts: [one, four, empty], count: 5, batch: 2 }"),
    ),
    [
      "allocate one,four",
      "allocate empty,one",
      "allocate four",
    ],
  );
});

Deno.test("only untilFailure stops at a failure", () => {
  const fill = (more) =>
    outcomes(runFake(simple(LINEAR, `allocate: { pool: main, layout: four, count: 9${more} }`)));
  assert.deepEqual(fill(""), { ok: 4, exhausted: 5 });
  assert.deepEqual(fill(", untilFailure: true"), { ok: 4, exhausted: 1 });
});

Deno.test("free picks sets in the requested order", () => {
  assert.equal(frees("free: { sets: g, batch: 4 }"), "free 1,2,3,4; free 5,6");
  assert.equal(
    frees("free: { sets: g, pick: every-other }", "free: { sets: g, pick: every-other }"),
    "free 1; free 3; free 5; free 2; free 6",
  );
  assert.equal(
    frees(
      "free: { sets: g, pick: oldest, count: 2 }",
      "free: { sets: g, pick: newest, share: 50% }",
    ),
    "free 1; free 2; free 6; free 5",
  );
  assert.equal(new Set(frees("free: { sets: g, pick: random, count: 99 }").split("; ")).size, 6);
  assert.equal(frees("reset: main", "free: { sets: g }"), "");
});

Deno.test("a group that spans pools frees from each, and loses only a destroyed pool's sets", () => {
  const log = callsOf(`
layouts: { l: {} }
pools: { a: &p { maxSets: 9, flags: free_descriptor_set }, b: *p, c: *p }
steps:
  - repeat: { times: 2, steps: [{ allocate: { pool: a, layout: l, as: g } }, { allocate: { pool: b, layout: l, as: g } }] }
  - allocate: { pool: c, layout: l, count: 2, as: g }
  - destroy: b
  - free: { sets: g, batch: 9 }`);
  assert.deepEqual(log.slice(6), ["free 1,3", "free 5,6"]);
});

Deno.test("the same seed produces the same calls, and another seed different calls", () => {
  const churn = simple(
    FREEABLE,
    "churn: { pool: main, layouts: { one: 3, four: 1 }, count: 300, occupancy: 75% }",
  );
  assert.deepEqual(callsOf(churn), callsOf(churn));
  assert.notDeepEqual(callsOf(`seed: 2${churn}`), callsOf(churn));
  const { pools: [{ budgets }], allocations } = runFake(churn);
  assert.deepEqual([budgets[1].peak, allocations.outcomes.ok], [12, 300]);
  const fours = callsOf(churn).filter((call) => call === "allocate four").length;
  assert.ok(fours > 50 && fours < 100, `${fours} of 300`);
});

Deno.test("fragmentation is allowed, and its failures are counted by occupancy", () => {
  const result = runFake(CHECKERBOARD, fragmentingDevice());
  assert.deepEqual(outcomes(result), { ok: 256, fragmented: 64 });
  assert.deepEqual(findingIds(result), ["fragmentation"]);
  const { fault, first } = result.findings[0];
  assert.deepEqual([fault, first.call, first.step], ["nobody", 385, "3"]);
  assert.deepEqual(first.budgets[1], {
    name: "combined_image_sampler",
    capacity: 4096,
    used: 2048,
    requested: 32,
  });
  assert.equal(result.fragmentation.failures[5], 64);
  assert.equal(result.timeline.refused.reduce((a, b) => a + b), 64);
});

Deno.test("an overcommit reports each limit, the first call that exceeded it, and the peak", () => {
  const result = runFake(
    simple(LINEAR, "allocate: { pool: main, layout: one, count: 64 }"),
    new FakeDevice({ decide: () => 0 }),
  );
  assert.deepEqual(findingIds(result), ["overcommit"]);
  const [sets, buffers] = result.findings;
  assert.deepEqual([sets.first.call, sets.first.step], [17, "1"]);
  assert.deepEqual(result.pools[0].budgets[0], { name: "maxSets", capacity: 16, peak: 64 });
  assert.match(sets.message, /16 sets \(maxSets\).*call 17 \(step 1\) needed 17\b.*peak was 64\b/);
  assert.match(buffers.advice, /uniform_buffer to 64\b/);
});

Deno.test("without a limit test, silent growth needs 100 times the limit, 10,000 sets and no allocation failure", () => {
  const silent = (pool, count, stopAt = Infinity) => {
    const device = new FakeDevice({ decide: ({ pool }) => pool.calls > stopAt ? OOPM : 0 });
    return !!finding(
      runFake(simple(pool, `allocate: { pool: main, layout: one, count: ${count} }`), device),
      "silent-growth",
    );
  };
  assert.ok(silent(LINEAR, 10_000));
  assert.ok(!silent(LINEAR, 9999));
  assert.ok(!silent(LINEAR, 10_001, 10_000));
  assert.ok(!silent("maxSets: 101, sizes: { uniform_buffer: 101 }", 10_000));
});

Deno.test("a failure after an overcommit is not a driver bug, unless the pool was reset", () => {
  const steps = ["allocate: { pool: main, layout: one, count: 17, as: g }", "free: { sets: g }"];
  const after = (...more) => {
    const device = new FakeDevice({ decide: ({ pool }) => pool.calls > 17 ? OOPM : 0 });
    return findingIds(
      runFake(simple(FREEABLE, ...steps, ...more, "allocate: { pool: main, layout: one }"), device),
    );
  };
  assert.deepEqual(after(), ["overcommit", "undetermined"]);
  assert.deepEqual(after("reset: main"), ["broken-guarantee", "overcommit"]);
});

Deno.test("a failed batch must null its handles, and an unknown code is kept as its number", () => {
  const text = simple(LINEAR, "allocate: { pool: main, layout: four, batch: 5 }");
  assert.deepEqual(findingIds(runFake(text)), ["exhaustion"]);
  const result = runFake(text, new FakeDevice({ nullsHandles: false, decide: () => -777 }));
  assert.deepEqual(findingIds(result), ["exhaustion", "handles-not-null", "wrong-code"]);
  assert.deepEqual(result.allocations.codes, { "-777": 1 });
});

Deno.test("exceeding only poolscope's count of inline bindings never makes a code wrong", () => {
  const result = runFake(
    `
layouts: { l: { bindings: [{ type: inline_uniform_block, count: 4, flags: variable_descriptor_count }] } }
pools: { p: { maxSets: 2, sizes: { inline_uniform_block: 4 }, maxInlineUniformBlockBindings: 1 } }
steps: [{ allocate: { pool: p, layout: l, count: 2 } }]`,
    new FakeDevice({ decide: ({ over }) => over.length > 0 ? FRAGMENTED : 0 }),
  );
  assert.deepEqual(findingIds(result), ["exhaustion"]);
});

Deno.test("on Vulkan 1.0 no code is wrong, and exceeding a limit needs maintenance1", () => {
  const over = simple(LINEAR, "allocate: { pool: main, layout: four, count: 5 }");
  const early = (rules, decide) =>
    new FakeDevice({ rules: { vulkan10Codes: true, ...rules }, decide });
  assert.deepEqual(
    findingIds(runFake(over, early({}, ({ over }) => over.length > 0 ? FRAGMENTED : 0))),
    ["exhaustion"],
  );
  assert.throws(() => runFake(over, early({ maintenance1: false }, () => 0)), Unsupported);

  const outOfMemory = ({ pool }) => pool.calls > 256 ? -2 : 0;
  assert.deepEqual(outcomes(runFake(CHECKERBOARD, early({}, outOfMemory))), {
    ok: 256,
    fragmented: 64,
  });
  assert.deepEqual(outcomes(runFake(CHECKERBOARD, new FakeDevice({ decide: outOfMemory }))), {
    ok: 256,
    outOfMemory: 64,
  });
  assert.equal(finding(runFake(over, early({}, () => -2)), "broken-guarantee").fault, "unknown");
});

Deno.test("expect checks the counts so far against its bounds", () => {
  const { expectations } = runFake(simple(
    LINEAR,
    "allocate: { pool: main, layout: one, count: 16 }",
    "expect: { outcomes: { ok: 16, exhausted: 0 }, codes: { VK_SUCCESS: { min: 1 } } }",
    "allocate: { pool: main, layout: one }",
    "expect: { codes: { out_of_pool_memory: { max: 0 } }, findings: { exhaustion: 1 } }",
  ));
  assert.deepEqual(expectations, {
    checked: 5,
    failed: [{ step: "4", message: "expected 0 for codes.VK_ERROR_OUT_OF_POOL_MEMORY, found 1" }],
  });
});

Deno.test("memory kept after a reset or a destroy is reported, and unknown memory is null", () => {
  const text = simple(LINEAR, "allocate: { pool: main, layout: one, count: 2000 }", "reset: main");
  const keeping = (returnedOn) => {
    let [host, held] = [0, 0];
    const device = new FakeDevice({
      decide: () => 0,
      onAllocate: () => [host, held] = [host + 1000, held + 1000],
      destroy(pool) {
        if (returnedOn === "destroy") host -= held;
        this.pools.delete(pool);
      },
      onRelease: () => host -= returnedOn === "reset" ? 1000 : 0,
    });
    return runFake(text, device, {
      instruments: { now: () => 0, memory: () => ({ host, device: null }) },
    });
  };
  assert.deepEqual(keeping("reset").pools[0].growth.grew, { host: 2_000_000, device: null });
  assert.equal(finding(keeping("reset"), "memory-kept"), undefined);
  assert.match(finding(keeping("destroy"), "memory-kept").message, /when it was reset/);
  assert.match(finding(keeping("never"), "memory-kept").message, /when it was destroyed/);
});

Deno.test("a working set that barely rises, or does not fall, is unknown and gives no finding", () => {
  const fill = (bytesPerSet, freedPerSet) => {
    let host = 0;
    const device = new FakeDevice({
      decide: () => 0,
      onAllocate: () => host += bytesPerSet,
      onRelease: () => host -= freedPerSet,
    });
    const memory = () => ({ host, device: null });
    const result = runFake(
      simple(LINEAR, "allocate: { pool: main, layout: one, count: 2000 }", "reset: main"),
      device,
      { instruments: { now: () => 0, memory, workingSetResolution: 4e6 } },
    );
    const { grew, returnedByReset } = result.pools[0].growth;
    return [grew.host, returnedByReset.host, finding(result, "memory-kept")];
  };
  assert.deepEqual(fill(10_000, 10_000), [2e7, 2e7, undefined]);
  assert.deepEqual(fill(10_000, 3000), [2e7, null, undefined]);
  assert.deepEqual(fill(1000, 0), [null, null, undefined]);
});

Deno.test("latency excludes the cost of reading the clock", () => {
  let time = 0;
  const device = new FakeDevice({ onAllocate: () => time += 0.001 });
  const instruments = { now: () => time += 0.0002, memory: () => ({ host: null, device: null }) };
  const { timing } = runFake(
    simple(LINEAR, "allocate: { pool: main, layout: one, count: 16 }"),
    device,
    { instruments },
  );
  const { medianNs, cold } = timing.calls.find(({ call }) => call === "allocate");
  assert.ok(Math.abs(medianNs - 1000) < 25 && Math.abs(timing.timerNs - 200) < 5 && cold);
});

Deno.test("results do not grow with the number of calls", () => {
  const size = (times) => {
    const body = "[{ allocate: { pool: main, layout: one, count: 17 } }, { reset: main }]";
    return JSON.stringify(runFake(simple(LINEAR, `repeat: { times: ${times}, steps: ${body} }`)))
      .length;
  };
  assert.ok(size(5000) < 1.1 * size(500));
});

Deno.test("churn makes the same calls and counts in its fast loop as in single rounds", () => {
  const scenario = (order, step) => `
layouts: { a: { uniform_buffer: 1 }, b: { uniform_buffer: 3, sampler: 2 }, c: { sampler: 5 } }
pools: { p: { maxSets: 40, sizes: { uniform_buffer: 60, sampler: 70 }, flags: free_descriptor_set } }
steps:
  - allocate: { pool: p, layout: c, count: 6, as: g }
  - ${
    step((count) =>
      `churn: { pool: p, layouts: [a, b], count: ${count}, order: ${order}, occupancy: 90%, as: g }`
    )
  }
  - free: { sets: g }`;
  const seen = (text) => {
    let calls = 0;
    const device = new FakeDevice({ decide: () => ++calls % 37 === 0 ? FRAGMENTED : 0 });
    const { allocations, pools: [{ budgets }], fragmentation } = runFake(text, device);
    return { log: device.log, allocations, budgets, fragmentation };
  };
  for (const order of ["random", "oldest", "newest"]) {
    const fast = seen(scenario(order, (churn) => churn(2000)));
    assert.ok(fast.allocations.outcomes.fragmented > 40);
    assert.deepEqual(
      fast,
      seen(scenario(order, (churn) => `repeat: { times: 100, steps: [${churn(20)}] }`)),
    );
  }
});
