import { join } from "node:path";
import { readGfxr } from "../src/trace/capture/gfxr/read.ts";
import { readJson } from "../src/trace/capture/json/read.ts";
import { compileC } from "../tools/c.ts";
import { captureTools } from "../tools/capture.ts";
import { assert } from "./support/assert.ts";
import { CAPTURES, drain } from "./support/captures.ts";
import { checkJson } from "./support/cli.ts";
import { runProgram } from "./support/lab.ts";
import { casePath } from "./support/scenarios.ts";
import { ROOT, scratch } from "./support/scratch.ts";

const { launch, tool, capture } = await captureTools("radv-22");
const source = join(ROOT, "tests/oracles/chained_structs.c");
const program = await compileC(source, join(scratch(), "app"));
const TWO_PLANES = 1000156003;

const captured = (...args) => capture(join(scratch(), "app.gfxr"), [program, ...args]);

async function converted(file) {
  const out = join(scratch(), "app.jsonl");
  await runProgram(launch, [tool("gfxrecon-convert"), "--output", out, file]);
  return out;
}

/**
 * The formats of the YCbCr samplers, the pools, the number of allocations, and the reader's
 * warnings.
 */
function read(file) {
  const seen = { formats: [], pools: [], allocations: 0, leftOut: [] };
  const conversions = new Map();
  drain((file.endsWith(".gfxr") ? readGfxr : readJson)(file, (call) => {
    if (call.doubt) seen.leftOut.push(call.doubt);
    if (call.op === "createConversion") conversions.set(call.conversion, call.format);
    if (call.op === "createSampler" && !call.doubt) {
      seen.formats.push(conversions.get(call.conversion));
    }
    if (call.op === "createPool" && call.info) seen.pools.push(call.info);
    if (call.op === "allocate") seen.allocations++;
  }));
  return seen;
}

Deno.test("a struct that follows a YCbCr conversion does not hide what the sampler costs", async () => {
  for (const name of ["ycbcr.gfxr", "ycbcr-before-unknown-struct.gfxr"]) {
    const { code, pools: [{ needs }] } = await checkJson(casePath(`captures/${name}`));
    assert.deepEqual([code, needs.sizes], [1, { combined_image_sampler: 3 }], name);
  }
});

Deno.test("a conversion is read before and after unknown structs", async () => {
  const chains = [
    "c",
    "cb",
    "bc",
    "rcmb",
    "crb",
    "mbcr",
    "cm allocator",
    "c conversion",
    "c sampler",
  ];
  for (const chain of chains) {
    const { formats, leftOut } = read(await captured(...chain.split(" ")));
    assert.deepEqual([formats, leftOut], [[TWO_PLANES], []], chain);
  }
  const { formats, leftOut } = read(await captured("bm"));
  assert.deepEqual([formats, leftOut], [[], []]);
});

Deno.test("a conversion between two unknown structs is skipped with a warning", async () => {
  const file = await captured("bcm");
  const [binary, json] = [read(file), read(await converted(file))];
  assert.deepEqual([binary.formats, binary.leftOut.length], [[], 1]);
  assert.deepEqual([json.formats, json.leftOut], [["VK_FORMAT_G8_B8R8_2PLANE_420_UNORM"], []]);
});

Deno.test("a struct that the capture layer omitted from a pool call is reported", async () => {
  for (const call of ["layout", "pool", "set"]) {
    const { pools, allocations, leftOut } = read(await captured("c", call));
    assert.deepEqual([pools.length, allocations, leftOut.length], [1, 1, 1], call);
    assert.match(leftOut[0], /1000999000/);
  }
});

Deno.test("a call that an older converter misread is skipped", async () => {
  const bytes = Deno.readFileSync(casePath("captures/ycbcr-before-unknown-struct.gfxr"));
  const view = new DataView(bytes.buffer);
  const at = bytes.findIndex((_, i) => view.getUint32(i, true) === 1000411001);
  view.setUint32(at, 1000999000, true);
  const file = join(scratch({ "newer.gfxr": bytes }), "newer.gfxr");
  const [binary, json] = [read(file), read(await converted(file))];
  assert.deepEqual([binary.formats.length, binary.leftOut], [1, []]);
  assert.deepEqual([json.formats, json.leftOut.length], [[], 1]);
});

/** Reads the sample JSON capture after `edit` has changed the records around its first pool. */
function edited(edit) {
  const records = JSON.parse(CAPTURES["array.json"]);
  const at = records.findIndex((record) => record.function?.name === "vkCreateDescriptorPool");
  edit(records, at);
  return read(join(scratch({ "c.json": JSON.stringify(records) }), "c.json"));
}

Deno.test("an unknown struct in JSON is reported, and never mistaken for a known struct with the same member", () => {
  const { pools, leftOut } = edited((records, at) => {
    const info = records[at].function.args.pCreateInfo;
    info.pNext.sType = "VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO_EXT";
    info.pNext = {
      sType: "VK_STRUCTURE_TYPE_NEW",
      maxInlineUniformBlockBindings: 9,
      pNext: info.pNext,
    };
  });
  assert.deepEqual([pools[0].maxInlineUniformBlockBindings, leftOut.length], [1, 1]);
  assert.match(leftOut[0], /VK_STRUCTURE_TYPE_NEW/);
});

Deno.test("the capture layer's message in JSON applies to the next block only", () => {
  const message = "A pNext value with unrecognized VkStructureType = 1000999000 was omitted";
  const meta = { name: "DisplayMessageCommand", args: { message } };
  const reported = (distance) =>
    edited((records, at) => records.splice(at, 0, { index: records[at].index - distance, meta }))
      .leftOut.length;
  assert.deepEqual([reported(1), reported(2)], [1, 0]);
});
