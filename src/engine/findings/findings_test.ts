import { assert } from "../../../tests/support/assert.ts";
import {
  FakeDevice,
  finding,
  findingIds,
  FRAGMENTED,
  OOPM,
  outcomes,
  runFake,
} from "../../../tests/support/fake_device.ts";
import { FREEABLE, LINEAR, simple } from "../../../tests/support/scenarios.ts";

const OUT_OF_DEVICE_MEMORY = -2;
const UNKNOWN_CODE = -777;
const MIB = 2 ** 20;

const ones = (count) => `allocate: { pool: main, layout: one, count: ${count}, as: g }`;
const BATCH_TOO_LARGE = "allocate: { pool: main, layout: four, batch: 5 }";

const growing = () => new FakeDevice({ decide: () => 0 });
const failingWith = (code) => new FakeDevice({ decide: ({ over }) => over.length > 0 ? code : 0 });
/** A device on which the first `calls` allocations succeed, and all later ones fail. */
const failingAfter = (calls, code, more = {}) =>
  new FakeDevice({ decide: ({ pool }) => pool.calls > calls ? code : 0, ...more });

function verdict(result, id) {
  const found = finding(result, id);
  return found && [found.fault, found.severity];
}

Deno.test("exhaustion is an application error, and a wrong code for it is only a warning", () => {
  const result = runFake(simple(LINEAR, ones(17)), failingWith(UNKNOWN_CODE));
  assert.deepEqual(verdict(result, "exhaustion"), ["application", "warning"]);
  assert.deepEqual(verdict(result, "wrong-code"), ["driver", "warning"]);
});

Deno.test("no code is wrong beyond a limit that an overallocation flag lifts", () => {
  const lifted = `${LINEAR}, flags: [allow_overallocation_sets, allow_overallocation_pools]`;
  const result = runFake(simple(lifted, ones(17)), failingWith(UNKNOWN_CODE));
  assert.deepEqual(outcomes(result), { ok: 16, exhausted: 1 });
  assert.equal(finding(result, "wrong-code"), undefined);
});

Deno.test("a free or a reset that fails is a driver bug", () => {
  for (const [call, step] of [["free", "free: { sets: g }"], ["reset", "reset: main"]]) {
    const device = new FakeDevice({ [call]: () => UNKNOWN_CODE });
    const result = runFake(simple(FREEABLE, ones(1), step), device);
    assert.deepEqual(verdict(result, "wrong-code"), ["driver", "error"], call);
  }
});

Deno.test("nulling only the first handle of a failed batch is a driver bug", () => {
  const device = new FakeDevice({
    nullsHandles: false,
    decide() {
      this.handles.put(0, 0, 0);
      return OOPM;
    },
  });
  const result = runFake(simple(LINEAR, BATCH_TOO_LARGE), device);
  assert.deepEqual(verdict(result, "handles-not-null"), ["driver", "error"]);
});

Deno.test("without maintenance1 a failed call may leave its handles set", () => {
  const rules = { vulkan10Codes: true, maintenance1: false };
  const device = failingAfter(0, FRAGMENTED, { rules, nullsHandles: false });
  assert.deepEqual(findingIds(runFake(simple(LINEAR, ones(1)), device)), ["broken-guarantee"]);
});

Deno.test("on Vulkan 1.0 only an out-of-memory code excuses a broken guarantee", () => {
  const broken = (code) => {
    const device = failingAfter(0, code, { rules: { vulkan10Codes: true } });
    return verdict(runFake(simple(LINEAR, ones(1)), device), "broken-guarantee");
  };
  assert.deepEqual(broken(FRAGMENTED), ["driver", "error"]);
  assert.deepEqual(broken(OUT_OF_DEVICE_MEMORY), ["unknown", "warning"]);
});

Deno.test("the order of bindings does not make two sets different", () => {
  const result = runFake(
    `
layouts: { a: { sampler: 1, uniform_buffer: 2 }, b: { uniform_buffer: 2, sampler: 1 } }
pools: { p: { maxSets: 4, flags: free_descriptor_set, sizes: { sampler: 4, uniform_buffer: 8 } } }
steps:
  - allocate: { pool: p, layout: a, as: g }
  - free: { sets: g }
  - allocate: { pool: p, layout: b }`,
    failingAfter(1, FRAGMENTED),
  );
  assert.deepEqual(outcomes(result), { ok: 1, violation: 1 });
});

Deno.test("a violation records a failed batch only until the next reset", () => {
  const history = (...steps) =>
    runFake(simple(LINEAR, BATCH_TOO_LARGE, ...steps, ones(1)), failingAfter(0, OOPM))
      .pools[0].violationAfter;
  assert.deepEqual(history(), { reset: false, free: false, failedBatch: true });
  assert.deepEqual(history("reset: main"), { reset: true, free: false, failedBatch: false });
});

Deno.test("a failure after an overcommit has an unknown cause", () => {
  const text = simple(FREEABLE, ones(17), "free: { sets: g }", ones(1));
  const result = runFake(text, failingAfter(17, OOPM));
  assert.deepEqual(verdict(result, "undetermined"), ["unknown", "info"]);
});

Deno.test("running out of memory has an unknown cause, and is not the pool's first failure", () => {
  const result = runFake(simple(LINEAR, ones(3)), failingAfter(2, OUT_OF_DEVICE_MEMORY));
  assert.deepEqual(verdict(result, "out-of-memory"), ["unknown", "warning"]);
  assert.equal(result.pools[0].firstRefusal, undefined);
});

Deno.test("failures with the same outcome are counted separately by result code", () => {
  const device = new FakeDevice({
    decide: ({ pool, over }) => over.length === 0 ? 0 : pool.calls === 18 ? UNKNOWN_CODE : OOPM,
  });
  assert.deepEqual(runFake(simple(LINEAR, ones(19)), device).pools[0].refusals, [
    { outcome: "exhausted", code: "VK_ERROR_OUT_OF_POOL_MEMORY", count: 2 },
    { outcome: "exhausted", code: "-777", count: 1 },
  ]);
});

Deno.test("an overcommit is a warning, except in an allocator's pool", () => {
  const own = runFake(simple(LINEAR, ones(17)), growing());
  assert.deepEqual(verdict(own, "overcommit"), ["application", "warning"]);
  const managed = runFake(
    `
layouts: { one: { uniform_buffer: 1 } }
allocators: { a: { strategy: ring, countSets: false, pool: { ${LINEAR} } } }
steps: [{ frames: { allocator: a, count: 1, sets: { one: 17 } } }]`,
    growing(),
  );
  assert.deepEqual(verdict(managed, "overcommit"), ["application", "info"]);
});

Deno.test("exactly 100 times a limit is silent growth", () => {
  const text = simple("maxSets: 100, sizes: { uniform_buffer: 100 }", ones(10_000));
  assert.deepEqual(verdict(runFake(text, growing()), "silent-growth"), ["nobody", "warning"]);
});

Deno.test("a probe exceeds its limits deliberately, but a driver bug in it is still reported", () => {
  const result = runFake(
    simple(`${LINEAR}, probe: max-sets`, ones(17)),
    failingWith(UNKNOWN_CODE),
  );
  assert.deepEqual(
    result.findings.map(({ id, severity, deliberate }) => [id, severity, !!deliberate]),
    [["wrong-code", "warning", false], ["exhaustion", "info", true]],
  );
});

Deno.test("sixteen findings of one id are listed, and the rest counted", () => {
  const names = Array.from({ length: 17 }, (_, i) => `p${i}`);
  const { findings, omitted } = runFake(`
layouts: { l: {} }
pools: { ${names.map((name) => `${name}: { maxSets: 1 }`).join(", ")} }
steps: [${
    names.map((name) => `{ allocate: { pool: ${name}, layout: l, count: 2 } }`).join(", ")
  }]`);
  assert.deepEqual([findings.length, omitted.findings], [16, 1]);
});

/**
 * The verdict on a fill that uses `taken` bytes, given the bytes left after a reset and a destroy.
 */
function memoryKept(taken, afterReset, afterDestroy) {
  let host = 0;
  const device = new FakeDevice({
    decide: () => 0,
    onAllocate: () => host = taken,
    onRelease: () => host = afterReset,
    destroy(pool) {
      host = afterDestroy;
      this.pools.delete(pool);
    },
  });
  const instruments = { now: () => 0, memory: () => ({ host, device: null }) };
  const result = runFake(simple(LINEAR, ones(2000), "reset: main"), device, { instruments });
  return verdict(result, "memory-kept");
}

Deno.test("memory kept after a reset is allowed, and after a destroy has an unknown cause", () => {
  assert.deepEqual(memoryKept(2 * MIB, 2 * MIB, 0), ["nobody", "info"]);
  assert.deepEqual(memoryKept(2 * MIB, 2 * MIB, 2 * MIB), ["unknown", "warning"]);
});

Deno.test("memory counts as kept when over half of a fill of 1 MiB or more stays", () => {
  assert.ok(memoryKept(MIB, MIB, MIB));
  assert.ok(!memoryKept(MIB - 1, MIB - 1, MIB - 1));
  assert.ok(memoryKept(2 * MIB, MIB + 1, MIB + 1));
  assert.ok(!memoryKept(2 * MIB, MIB, MIB));
});
