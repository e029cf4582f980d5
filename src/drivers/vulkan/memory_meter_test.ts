import { assert } from "../../../tests/support/assert.ts";
import { changeBetween } from "./memory_meter.ts";

const ZERO = { heap: 0, privateMappings: 0, sharedMappings: 0, budget: 0, threads: 4 };

Deno.test("bytes that both the budget and a mapping show count once, as they rise and fall", () => {
  const cases = [
    [{ heap: 5, privateMappings: 7 }, 12, 0],
    [{ heap: 5, budget: 7 }, 5, 7],
    [{ sharedMappings: 7 }, 0, 7],
    [{ sharedMappings: 7, budget: 7 }, 0, 7],
    [{ privateMappings: 7, budget: 7 }, 0, 7],
    [{ privateMappings: 3, sharedMappings: 7, budget: 7 }, 3, 7],
    [{ sharedMappings: 2, budget: 7 }, 0, 7],
  ];
  for (const [sources, host, device] of cases) {
    const grown = { ...ZERO, ...sources };
    assert.deepEqual(changeBetween(ZERO, grown), { host, device });
    assert.deepEqual(changeBetween(grown, ZERO), { host: 0 - host, device: 0 - device });
  }
});

Deno.test("the stack of a new thread is not the driver's memory", () => {
  const after = { ...ZERO, privateMappings: 2 ** 23, threads: 5 };
  assert.deepEqual(changeBetween(ZERO, after), { host: 0, device: 0 });
});
