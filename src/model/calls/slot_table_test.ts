import { assert } from "../../../tests/support/assert.ts";
import { Random } from "../scenario/random.ts";
import { SlotTable } from "./slot_table.ts";

Deno.test("the slot table agrees with a Map", () => {
  const [table, map, random] = [new SlotTable(), new Map(), new Random(1)];
  for (let slot = 0; slot < 20_000; slot++) {
    const id = random.between(1, 300) + random.below(2) * 2 ** 32;
    if (random.chance(0.5)) {
      table.add(id, slot);
      map.set(id, slot);
    } else {
      assert.equal(table.remove(id), map.get(id));
      map.delete(id);
    }
  }
  const spare = [];
  table.clear(spare);
  assert.deepEqual(spare.sort(), [...map.values()].sort());
});
