// The ring buffer between the layer and poolscope must lose no call.

import { join } from "node:path";
import { MAILBOX_BYTES, RING_WORDS, Word } from "../src/trace/layer/protocol.ts";
import { assert } from "./support/assert.ts";
import { finish } from "./support/cli.ts";
import { buildProgram, underLayer, whenReady } from "./support/programs.ts";
import { list } from "./support/scratch.ts";

const program = await buildProgram("many-calls");

const allocations = ({ sites }) => sites.find(({ call }) => call === "allocate").calls;

Deno.test("no call is lost when the program is killed right after making it", async () => {
  // The small count never wakes poolscope, and the large one wraps around the ring buffer.
  for (const [command, count] of [["record", 7], ["stress", 7], ["stress", 50_123]]) {
    const result = await underLayer(command, [program, `${count}`, "dies"]);
    assert.deepEqual([result.program.signal, allocations(result)], ["SIGKILL", 3 * count]);
  }
});

Deno.test("a full ring buffer blocks the program, and neither drops calls nor grows", async () => {
  const argv = (wrapper) => [...wrapper, program, "100000", "waits"];
  const { child, temp } = await whenReady(argv, [], "record");
  const folder = join(temp, list(temp)[0]);
  const path = join(folder, list(folder).find((name) => name.endsWith(".mailbox")));
  const words = () => new Int32Array(Deno.readFileSync(path).buffer);
  child.kill("SIGSTOP");
  try {
    await child.stdin.close();
    for (let tries = 0; words()[Word.needsSpace] === 0; tries++) {
      assert.ok(tries < 1200, "the program never waited");
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
    const { byteLength, [Word.written]: written, [Word.read]: read } = words();
    assert.equal(byteLength, MAILBOX_BYTES);
    assert.ok(written - read <= RING_WORDS && written - read > RING_WORDS - 100);
  } finally {
    child.kill("SIGCONT");
  }
  const { code, out } = await finish(child);
  assert.deepEqual([code, allocations(JSON.parse(out).scenarios[0])], [0, 300_000]);
});
