import { assert } from "../../../../tests/support/assert.ts";
import { timeInTurns } from "./rounds.ts";

/** Two threads on a driver whose calls take 1 µs, and 4 µs where they share layouts. */
function time({ length = 1000, disturb = () => ({}) } = {}) {
  let rounds = 0;
  return timeInTurns(
    ({ layouts, calls, laps }, only) => {
      const made = Math.min(calls, length) * laps;
      const ms = made / 1000 * (only === undefined && layouts === "shared" ? 4 : 1);
      const isTogether = only === undefined;
      const thread = { calls: made, ms, lostShare: 0, baselineRate: 1 };
      return isTogether ? [thread, { ...thread, ...disturb(rounds++) }] : [thread];
    },
    2,
    { longestLapMs: 20, retries: 10 },
  );
}

const distinct = ({ rates }) =>
  Object.values(rates).map((own) => [...new Set(own.map(Math.round))]);

Deno.test("a disturbed turn is repeated, and does not affect the rates", async () => {
  const disturb = (round) => round % 7 === 0 ? { ms: 50, lostShare: 0.8 } : {};
  const timed = await time({ disturb });
  assert.deepEqual([distinct(timed), timed.timedCalls], [[[1000], [500], [2000]], 1000]);
});

Deno.test("a machine without two free cores produces no figure", async () => {
  for (const disturbance of [{ lostShare: 0.2 }, { baselineRate: 0.2 }]) {
    assert.deepEqual(await time({ disturb: () => disturbance }), { unknown: "busy" });
  }
});

Deno.test("only the first calls of a long scenario are timed, and none of an empty scenario", async () => {
  assert.equal((await time({ length: 1e9 })).timedCalls, 16_384);
  assert.deepEqual(await time({ length: 0 }), { unknown: "no-calls" });
});
