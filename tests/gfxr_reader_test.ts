import { join } from "node:path";
import { checkProgram, newProgramHistory } from "../src/analysis/check/check.ts";
import { InputError } from "../src/base/text/errors.ts";
import { Random } from "../src/model/scenario/random.ts";
import { readGfxr } from "../src/trace/capture/gfxr/read.ts";
import { importCapture } from "../src/trace/capture/import.ts";
import { readCapture } from "../src/trace/capture/read.ts";
import { compileC } from "../tools/c.ts";
import { captureTools } from "../tools/capture.ts";
import { assert } from "./support/assert.ts";
import { drain } from "./support/captures.ts";
import { runProgram } from "./support/lab.ts";
import { readJson, ROOT, scratch } from "./support/scratch.ts";

const { launch, tool, capture } = await captureTools("radv-22");
const program = await compileC(join(ROOT, "tests/oracles/every_struct.c"), join(scratch(), "app"));
const files = {};
for (const type of ["NONE", "LZ4", "ZLIB", "ZSTD"]) {
  files[type] = await capture(join(scratch(), "app.gfxr"), [program], {
    GFXRECON_CAPTURE_COMPRESSION_TYPE: type,
  });
}

function imported(file) {
  const out = join(scratch(), "app.json");
  const { warnings } = drain(importCapture(file, out));
  const { layouts, pools, steps } = readJson(out);
  return { warnings, layouts, pools, steps };
}

function checked(file) {
  const program = newProgramHistory();
  return checkProgram(program, drain(readCapture(file, program.handleCall)));
}

Deno.test("each compression reads as gfxrecon-convert reads it", async () => {
  for (const [type, file] of Object.entries(files)) {
    await runProgram(launch, [tool("gfxrecon-convert"), "--output", `${file}.jsonl`, file]);
    assert.deepEqual(imported(file), imported(`${file}.jsonl`), type);
  }
  const { layouts: { "layout-1": { bindings } }, pools, steps } = imported(files.LZ4);
  assert.deepEqual(
    bindings.map(({ types, ycbcr, immutableSamplers, stages, flags }) =>
      types ?? ycbcr ?? immutableSamplers ?? stages ?? flags
    ),
    [
      ["sampled_image", "storage_buffer"],
      "g8_b8_r8_3plane_420_unorm",
      "g8_b8r8_2plane_420_unorm",
      true,
      ["compute"],
      ["partially_bound", "update_after_bind", "variable_descriptor_count"],
    ],
  );
  assert.deepEqual([pools.café.maxInlineUniformBlockBindings, pools.café.sizes[0].types.length], [
    1,
    2,
  ]);
  assert.deepEqual([steps[1].allocate.variableCount, steps[2].allocate.failedWith], [
    [7, 0],
    "VK_ERROR_OUT_OF_POOL_MEMORY",
  ]);
});

Deno.test("fifty retries that failed in the capture need capacity for only one set", () => {
  const [{ needs, failedInCapture }] = checked(files.LZ4).pools;
  assert.deepEqual([needs.maxSets, failedInCapture.count], [3, 50]);
});

/** Splits a capture into blocks. `fileOf` assembles a file from such blocks. */
function blocksOf(file) {
  const bytes = Deno.readFileSync(file);
  const view = new DataView(bytes.buffer);
  const header = bytes.subarray(0, 16 + 8 * view.getUint32(12, true));
  const blocks = [];
  for (let at = header.length; at < bytes.length; at += blocks.at(-1).length) {
    blocks.push(bytes.subarray(at, at + 12 + view.getUint32(at, true)));
  }
  return {
    header,
    blocks,
    fileOf: (parts) => Uint8Array.from([header, ...parts].flatMap((part) => [...part])),
  };
}

function executeBlocks(count, offset, name) {
  const words = Uint32Array.of(
    28 + name.length,
    0,
    3,
    0x10022,
    0,
    0,
    count,
    offset,
    0,
    name.length,
  );
  return [...new Uint8Array(words.buffer), ...new TextEncoder().encode(name)];
}

Deno.test("an asset file is read from beside its capture, and from nowhere else", () => {
  const { header, blocks, fileOf } = blocksOf(files.LZ4);
  const outside = join(scratch({ "a.gfxa": fileOf(blocks) }), "a.gfxa");
  const pointer = executeBlocks(0, header.length, outside);
  const beside = (parts, asset) =>
    join(scratch({ "c.gfxr": fileOf(parts), ...asset && { "a.gfxa": asset } }), "c.gfxr");
  assert.deepEqual(
    checked(beside([pointer], fileOf(blocks))).pools[0].needs,
    checked(files.LZ4).pools[0].needs,
  );
  assert.throws(() => checked(beside([pointer])), /asset file "a\.gfxa", which is missing/);
  assert.throws(
    () => checked(beside(Array(9).fill(pointer), fileOf(blocks))),
    /more than 4 times/,
  );
  assert.throws(
    () => checked(beside([executeBlocks(999, header.length, "a.gfxa")], fileOf(blocks))),
    /a\.gfxa: damaged/,
  );
});

Deno.test("the blocks of an asset file count in the index of a call", () => {
  const { header, blocks, fileOf } = blocksOf(files.LZ4);
  const indices = (file) => {
    const seen = [];
    const handler = (call, at) => call.op === "allocate" && seen.push(at.index);
    drain(readGfxr(file, handler));
    return seen;
  };
  // The last forty blocks stay in the capture, so there are allocations in both files.
  const count = blocks.length - 40;
  const folder = scratch({
    "c.gfxr": fileOf([executeBlocks(count, header.length, "a.gfxa"), ...blocks.slice(count)]),
    "a.gfxa": fileOf(blocks),
  });
  const whole = indices(files.LZ4);
  assert.ok(whole[0] < count && whole.at(-1) > count);
  assert.deepEqual(indices(join(folder, "c.gfxr")), whole.map((index) => index + 1));
});

Deno.test("a truncated, damaged or foreign file is reported as such, with the offset", () => {
  const { blocks, fileOf } = blocksOf(files.LZ4);
  const write = (bytes) => join(scratch({ "c.gfxr": bytes }), "c.gfxr");
  const whole = fileOf(blocks);
  assert.equal(checked(write(whole.subarray(0, -5))).partial, "cut-off");
  assert.match(imported(write(whole.subarray(0, -5))).warnings[0], /truncated at offset [\d,]+/);
  assert.throws(
    () => checked(write(whole.with(32, 99))),
    /damaged capture: at offset 24, .* unknown type 99/,
  );
  assert.throws(
    () => checked(write("PK this is a zip archive")),
    /at offset 0, it does not start with "GFXR"/,
  );
});

Deno.test("a mutated capture gives a result or a clear error", () => {
  const random = new Random(1);
  const file = join(scratch(), "c.gfxr");
  const seen = { accepted: 0, rejected: 0 };
  const originals = Object.values(files).map((path) => Deno.readFileSync(path));
  for (let round = 0; round < 1200; round++) {
    const bytes = random.pick(originals).slice();
    for (let edits = random.between(1, 3); edits > 0; edits--) {
      const at = random.below(random.pick([bytes.length, Math.min(bytes.length, 4000)]));
      bytes.fill(
        random.pick([0, 1, 0x7f, 0xff, random.below(256)]),
        at,
        at + random.pick([1, 1, 4, 8]),
      );
    }
    Deno.writeFileSync(file, bytes);
    try {
      checked(file);
      seen.accepted++;
    } catch (error) {
      assert.ok(error instanceof InputError, `round ${round}: ${error.stack}`);
      seen.rejected++;
    }
  }
  assert.ok(seen.accepted > 100 && seen.rejected > 100, JSON.stringify(seen));
});
