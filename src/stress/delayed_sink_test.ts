import { assert } from "../../tests/support/assert.ts";
import { captureFrom } from "../capture/read.ts";
import { Translator } from "../capture/translator.ts";
import { Checker } from "../check/check.ts";
import { CaptureReplay } from "../engine/capture_replay.ts";
import { checksAsJson } from "../report/check/json.ts";
import { Random } from "../scenario/random.ts";
import { EMPTY_SCENARIO } from "../scenario/types.ts";
import { DelayedSink } from "./delayed_sink.ts";
import { strictAnswerer } from "./strict_device.ts";

const DEVICE = 1;
const UNIFORM_BUFFER = 6;
const CHAIN = { bindingFlags: [], mutableLists: [], maxInlineUniformBlockBindings: 0 };

/** The verdict on two threads that use two pools at random. A call's stack is its number. */
function verdictOn(seed, isDelayed) {
  const checker = new Checker(EMPTY_SCENARIO);
  const replay = new CaptureReplay(checker.run, true);
  const sink = new DelayedSink(replay);
  const calls = new Translator(isDelayed ? sink : replay, {
    answerer: seed % 4 === 0 ? strictAnswerer() : undefined,
    stack: () => [{ offset: calls.index }],
  });
  for (const id of [1, 2, 3]) {
    const bindings = [{
      binding: 0,
      type: UNIFORM_BUFFER,
      count: id ** 2,
      stages: 1,
      samplers: [],
    }];
    calls.createLayout(DEVICE, { ...CHAIN, flags: 0, bindings }, id);
  }
  const live = new Map([[1, []], [2, []]]);
  for (const id of live.keys()) {
    const sizes = [{ type: UNIFORM_BUFFER, count: 2000 }];
    calls.createPool(DEVICE, { ...CHAIN, flags: 1, maxSets: 1000, sizes }, id);
  }
  const random = new Random(seed);
  // The pools fill up only once stacks are no longer taken for every call.
  for (calls.index = 1; calls.index < 36_000; calls.index++) {
    if (calls.index === 1 || random.chance(0.1)) calls.thread = random.between(1, 2);
    const pool = calls.thread;
    const sets = live.get(pool);
    if (random.chance(0.002)) calls.present();
    else if (sets.length > 0 && random.chance(calls.index < 32_000 ? 0.55 : 0.2)) {
      calls.free(DEVICE, pool, sets.splice(random.below(sets.length), 1));
    } else if (calls.ask(DEVICE, { pool, layouts: [random.between(1, 3)], variableCounts: [] })) {
      continue;
    } else {
      sets.push(calls.index);
      calls.allocated(DEVICE, pool, [calls.index], 0);
    }
  }
  sink.flush();
  const capture = captureFrom(calls, "");
  return JSON.parse(checksAsJson([checker.verdict(capture.scenario, capture)])).scenarios[0];
}

Deno.test("holding a success back changes no verdict, and loses no overdraft's stack", () => {
  const found = new Set();
  for (let seed = 0; seed < 12; seed++) {
    const verdict = verdictOn(seed, true);
    assert.deepEqual(verdict, verdictOn(seed, false), `seed ${seed}`);
    for (const { id, stack } of verdict.findings) if (stack) found.add(id);
  }
  assert.ok(found.has("overcommit") && found.has("unserved"), [...found].join());
});

Deno.test("a small set that overdraws a pool after a large one has its stack taken", () => {
  const sink = new DelayedSink(new CaptureReplay(new Checker(EMPTY_SCENARIO).run, true));
  const taken = new Set();
  const calls = new Translator(sink, { stack: () => (taken.add(calls.index), []) });
  for (const count of [1, 10]) {
    const bindings = [{ binding: 0, type: UNIFORM_BUFFER, count, stages: 1, samplers: [] }];
    calls.createLayout(DEVICE, { ...CHAIN, flags: 0, bindings }, count);
  }
  const create = (pool, count) => {
    const sizes = [{ type: UNIFORM_BUFFER, count }];
    calls.createPool(DEVICE, { ...CHAIN, flags: 0, maxSets: count, sizes }, pool);
  };
  const allocate = (pool, layout) => {
    calls.index++;
    calls.ask(DEVICE, { pool, layouts: [layout], variableCounts: [] });
    calls.allocated(DEVICE, pool, [calls.index], 0);
    return taken.has(calls.index);
  };
  create(1, 100_000);
  const sampled = Array.from({ length: 50_000 }, () => allocate(1, 1));
  assert.ok(sampled.slice(-20).includes(false));
  for (let pool = 2; pool < 22; pool++) {
    create(pool, 10);
    allocate(pool, 10);
    assert.ok(allocate(pool, 1), `pool ${pool}`);
  }
});
