import { assert } from "../../../../tests/support/assert.ts";
import { Clock } from "./clock.ts";

function clockOf(secondsAt) {
  const clock = new Clock();
  for (let frame = 1; frame <= 100; frame++) {
    clock.seconds = secondsAt(frame);
    clock.advance("frame", 1);
  }
  return clock;
}

Deno.test("a duration is also in seconds, counted from the first reading of the program's clock", () => {
  const clock = clockOf((frame) => 5000 + frame / 10);
  assert.deepEqual(clock.lengthOf(20, 59, "frame"), { ticks: 40, seconds: 4 });
  assert.deepEqual(clock.lengthOf(0, clock.period, "frame"), { ticks: 100, seconds: 9.9 });
});

Deno.test("a duration has no seconds unless a program is running", () => {
  assert.deepEqual(clockOf(() => undefined).lengthOf(20, 59, "frame"), { ticks: 40 });
});
