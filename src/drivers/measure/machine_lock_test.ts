import { assert } from "../../../tests/support/assert.ts";
import { MachineLock } from "./machine_lock.ts";

Deno.test("an exclusive task overlaps with no other, even if a task fails", async () => {
  const lock = new MachineLock();
  const events = [];
  const task = (name, fails = false) => async () => {
    events.push(`+${name}`);
    await new Promise((resolve) => setTimeout(resolve));
    events.push(`-${name}`);
    if (fails) throw new Error(name);
  };
  await Promise.allSettled([
    lock.shared(task("a", true)),
    lock.shared(task("b")),
    lock.exclusive(task("C", true)),
    lock.exclusive(task("D")),
    lock.shared(task("e")),
  ]);
  assert.equal(events.join(" "), "+a +b -a -b +C -C +D -D +e -e");
});
