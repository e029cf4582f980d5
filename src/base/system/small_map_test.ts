import * as fc from "fast-check";
import { assert } from "../../../tests/support/assert.ts";
import { SmallMap } from "./small_map.ts";

Deno.test("a SmallMap has the same entries as a Map, in the same order", () => {
  const steps = fc.array(
    fc.tuple(fc.constantFrom("get", "set", "set", "clear"), fc.nat(2), fc.nat()),
  );
  fc.assert(
    fc.property(steps, (steps) => {
      const [small, map] = [new SmallMap(), new Map()];
      for (const [op, key, value] of steps) {
        const [got, wanted] = [small[op](key, value), map[op](key, value)];
        if (op === "get") assert.equal(got, wanted);
        assert.deepEqual([[...small], [...small.values()]], [[...map], [...map.values()]]);
      }
    }),
    { seed: 1 },
  );
});
