// The sizes that are printed get pasted, so they must hold, and must not be printed where they would not.

import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { checkJson, poolscope } from "./support/cli.ts";
import { CHECKERBOARD } from "./support/scenarios.ts";
import { scratch } from "./support/scratch.ts";

const fileOf = (text, name = "s.yaml") => join(scratch({ [name]: text }), name);
const printed = async (file, ...args) =>
  (await poolscope(["check", file, "--sizes", "yaml", ...args])).out.replace(/\s+/g, " ");

const ring = (pool) => `
layouts: { a: { uniform_buffer: 3 } }
allocators: { x: { strategy: ring, recoverFrom: [], pool: { ${pool} } } }
steps:
  - frames: { allocator: x, count: 20, sets: { a: 10 } }
  - frames: { allocator: x, count: 1, sets: { a: 1 } }`;

Deno.test("headroom keeps an allocator's advised pool safe", async () => {
  const out = await printed(
    fileOf(ring("maxSets: 55, sizes: { uniform_buffer: 99 }")),
    "--headroom",
    "10",
  );
  const [, maxSets, sizes] = out.match(/(maxSets: \d+) (sizes: {.*?})/);
  assert.deepEqual([maxSets, sizes], ["maxSets: 55", "sizes: { uniform_buffer: 182 }"]);
  assert.ok((await checkJson(fileOf(ring(`${maxSets}, ${sizes}`)))).allocators[0].safe);
});

Deno.test("an allocator is not said both to overdraw and not to, or given its own pool as a cure", async () => {
  const short = await printed(fileOf(ring("maxSets: 55, sizes: { uniform_buffer: 99 }")));
  assert.doesNotMatch(short, /It never overdraws/);
  const pastLimit = await printed(
    fileOf(ring("maxSets: 55, flags: update_after_bind, sizes: { uniform_buffer: 600000 }")),
  );
  assert.match(pastLimit, /is unsafe.*It never overdraws a pool\. $/);
});

Deno.test("a pool that may fragment is not shrunk to its bare peak", async () => {
  const sized = (count) => printed(fileOf(CHECKERBOARD.replace("4096", count)));
  const roomy = await sized("40000");
  assert.match(roomy, /much too large.*poolscope size/);
  assert.doesNotMatch(roomy, /sizes it needs/);
  assert.match(await sized("4000"), /sizes it needs at least/);
});
