import { assert } from "../../../tests/support/assert.ts";
import { Position } from "./call.ts";
import { Tracker } from "./tracker.ts";

const [COMBINED_IMAGE_SAMPLER, THREE_PLANES] = [1, 1000156002];
const createLayout = (layout, samplers = []) => ({
  op: "createLayout",
  layout,
  info: {
    flags: 0,
    bindings: [{ binding: 0, type: COMBINED_IMAGE_SAMPLER, count: 1, samplers }],
    bindingFlags: [],
    mutableLists: [],
  },
});

function trackerAfter(...calls) {
  const tracker = new Tracker(() => {}, {});
  const info = {
    flags: 0,
    maxSets: 9,
    sizes: [],
    maxInlineUniformBlockBindings: 0,
    mutableLists: [],
  };
  for (const call of [{ op: "createPool", pool: 1, info }, ...calls]) {
    tracker.handleCall(call, new Position());
  }
  return tracker;
}

Deno.test("a handle that equal layouts share is valid until each of them is destroyed", () => {
  const destroy = { op: "destroyLayout", layout: 2 };
  const allocate = {
    op: "allocate",
    pool: 1,
    request: { layouts: [2], variableCounts: [] },
    sets: [3],
    result: 0,
  };
  const isLeftOut = (...calls) =>
    trackerAfter(createLayout(2), createLayout(2), ...calls, allocate).notes.hasLeftOutCalls;
  assert.deepEqual([isLeftOut(destroy), isLeftOut(destroy, destroy)], [false, true]);
});

Deno.test("a sampler and a conversion may have the same handle, and equal samplers may share one", () => {
  const { layouts, notes } = trackerAfter(
    { op: "createConversion", conversion: 5, format: THREE_PLANES },
    { op: "createSampler", sampler: 5, conversion: 0 },
    { op: "createSampler", sampler: 6, conversion: 5 },
    { op: "createSampler", sampler: 6, conversion: 5 },
    createLayout(2, [5]),
    createLayout(3, [6]),
  );
  assert.deepEqual([layouts.all.map(({ bindings }) => bindings[0].ycbcr), notes.hasDoubt], [[
    undefined,
    "g8_b8_r8_3plane_420_unorm",
  ], false]);
});

Deno.test("a running program's YCbCr cost is an assumption, and gets a warning", () => {
  for (const [assumedYcbcrCost, text] of [["one", /up to three/], ["planes", /each plane/]]) {
    const tracker = new Tracker(() => {}, { assumedYcbcrCost });
    const calls = [
      { op: "createConversion", conversion: 5, format: THREE_PLANES },
      { op: "createSampler", sampler: 6, conversion: 5 },
      createLayout(3, [6]),
    ];
    for (const call of calls) tracker.handleCall(call, new Position());
    assert.match(tracker.notes.warningTexts().join(), text);
  }
});
