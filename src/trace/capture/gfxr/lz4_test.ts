import { assert } from "../../../../tests/support/assert.ts";
import { LZ4_PADDING, unpackLz4 } from "./lz4.ts";
import { Damaged } from "./parameters.ts";

function unpack(block, capacity) {
  const from = Uint8Array.from([...block, ...new Array(LZ4_PADDING).fill(0xee)]);
  const to = new Uint8Array(capacity + LZ4_PADDING);
  const length = unpackLz4(
    new DataView(from.buffer),
    0,
    block.length,
    new DataView(to.buffer),
    capacity,
  );
  return [...to.subarray(0, length)];
}

Deno.test("a match repeats what it overlaps, at every distance and length", () => {
  const start = [1, 2, 3, 4, 5, 6, 7, 8, 9];
  for (let distance = 1; distance <= start.length; distance++) {
    for (let length = 4; length < 19; length++) {
      const plain = [...start];
      for (let i = 0; i < length; i++) plain.push(plain.at(-distance));
      const block = [start.length << 4 | length - 4, ...start, distance, 0, 1 << 4, 99];
      assert.deepEqual(unpack(block, plain.length + 1), [...plain, 99]);
    }
  }
});

Deno.test("a truncated block, or too small an output buffer, causes no overrun", () => {
  const block = [0xff, 1, ...new Array(16).fill(7), 1, 0, 255, 1, 1 << 4, 99];
  const capacity = 16 + 275 + 1;
  assert.equal(unpack(block, capacity).length, capacity);
  assert.throws(() => unpack(block, capacity - 1), Damaged);
  for (let end = 0; end < block.length; end++) {
    // A block may end after any literals.
    if (end === 18) assert.equal(unpack(block.slice(0, end), capacity).length, 16);
    else assert.throws(() => unpack(block.slice(0, end), capacity), Damaged, `cut at ${end}`);
  }
});
