import { join } from "node:path";
import { InputError } from "../src/base/text/errors.ts";
import { readGfxr } from "../src/trace/capture/gfxr/read.ts";
import { readGfxrAhead } from "../src/trace/capture/read_ahead/read.ts";
import { compileC } from "../tools/c.ts";
import { captureTools } from "../tools/capture.ts";
import { assert } from "./support/assert.ts";
import { ROOT, scratch } from "./support/scratch.ts";

const { capture } = await captureTools("swiftshader");

async function captureOf(source, ...args) {
  const program = await compileC(join(ROOT, source), join(scratch(), "app"));
  return await capture(join(scratch(), "app.gfxr"), [program, ...args]);
}

// This capture is large enough to wrap around the pipe's ring several times.
const game = await captureOf("docs/examples/game.c", "30", "1000", "free");

const SORTED_KEYS = (_, value) =>
  value?.op ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1)) : value;

/** Every call that a reader passes to its sink, and how the reader finishes. */
function logOf(read, file) {
  const calls = [];
  const handler = (call, at) =>
    calls.push(JSON.stringify([at.index, at.thread, at.device, call], SORTED_KEYS));
  try {
    for (const reading = read(file, handler);;) {
      const { done, value } = reading.next();
      if (done) return { calls, cutAt: value };
    }
  } catch (error) {
    assert.ok(error instanceof InputError, error.stack);
    return { calls, error: error.message };
  }
}

function readBothWays(file) {
  const log = logOf(readGfxrAhead, file);
  assert.deepEqual(log, logOf(readGfxr, file));
  return log;
}

Deno.test("reading on a second thread produces the same calls", () => {
  assert.ok(readBothWays(game).calls.length > 60_000);
  const { calls } = readBothWays(join(ROOT, "tests/cases/captures/ycbcr.gfxr"));
  assert.match(calls.join(), /createSampler/);
});

Deno.test("a truncated or damaged capture ends the same way, after the same calls", () => {
  const bytes = Deno.readFileSync(game);
  const middle = bytes.length >> 1;
  const file = join(scratch(), "c.gfxr");
  Deno.writeFileSync(file, bytes.subarray(0, middle));
  assert.match(readBothWays(file).cutAt, /^offset [\d,]+, where a block extends past the end/);
  Deno.writeFileSync(file, bytes.fill(0x7f, middle, middle + 200));
  const { calls, error } = readBothWays(file);
  assert.match(error, /damaged capture: at offset [\d,]+/);
  assert.ok(calls.length > 20_000);
});
