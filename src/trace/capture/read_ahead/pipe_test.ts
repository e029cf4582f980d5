import { assert } from "../../../../tests/support/assert.ts";
import { createPipe, PipeReader, PipeWriter } from "./pipe.ts";

Deno.test("the pipe carries numbers of any size, and any text", () => {
  const pipe = createPipe();
  const [writer, reader] = [new PipeWriter(pipe), new PipeReader(pipe)];
  const numbers = [0, -12, -(2 ** 30), 2 ** 31, 2 ** 53 - 1, 2 ** 64];
  assert.equal(reader.isReady(0), false);
  writer.writeList(numbers);
  writer.writeText("café 🎮");
  writer.flush();
  assert.deepEqual([reader.readList([]), reader.readText()], [numbers, "café 🎮"]);
  assert.equal(reader.isReady(0), false);
});
