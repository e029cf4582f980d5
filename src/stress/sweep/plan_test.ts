import { assert } from "../../../tests/support/assert.ts";
import { parsePlan, planText } from "./plan.ts";

const callSite = "3fa29c1b";
const [POOL_FULL, FRAGMENTED, NO_MEMORY] = [-1000069000, -12, -2];

const PLANS = [
  ["lenient", "lenient"],
  ["slack", "slack"],
  ["3fa29c1b:out-of-memory:1", "lenient", { code: NO_MEMORY, nth: 1 }],
  ["3fa29c1b:out-of-pool:9:over", "lenient", { code: POOL_FULL, nth: 9, cause: "over-limit" }],
  [
    "no-reuse,3fa29c1b:fragmented:exposed",
    "no-reuse",
    { code: FRAGMENTED, nth: Infinity, cause: "can-fragment" },
  ],
  [
    "3fa29c1b:out-of-pool:3:empty,3fa29c1b:fragmented:2:no-free-flag",
    "lenient",
    { code: POOL_FULL, nth: 3, inEmptyPool: true },
    { code: FRAGMENTED, nth: 2, withoutFreeFlag: true },
  ],
];

Deno.test("a --force value and its plan convert to each other", () => {
  for (const [text, device, ...injections] of PLANS) {
    const plan = { device, injections: injections.map((one) => ({ callSite, ...one })) };
    assert.deepEqual(parsePlan(text), plan);
    assert.equal(planText(plan), text);
  }
});

Deno.test("a --force value that no sweep prints is rejected", () => {
  for (const text of ["", "3fa29c1b:fragmented", "3fa29c1b:toString:1", "strict,strict"]) {
    assert.throws(() => parsePlan(text), /--force expects a value that a sweep printed/);
  }
});
