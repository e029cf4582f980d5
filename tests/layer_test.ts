// The layer must never be what breaks a program.

import { join } from "node:path";
import { install } from "../src/drivers/lab/install.ts";
import { LAYER_SOURCE } from "../src/trace/layer/build.ts";
import { HEADERS } from "../tools/bundles.ts";
import { compileC } from "../tools/c.ts";
import { captureTools } from "../tools/capture.ts";
import { assert } from "./support/assert.ts";
import { finish, poolscope, start } from "./support/cli.ts";
import { assertMentions, numbersIn } from "./support/mentions.ts";
import {
  asOwnGpu,
  buildOracle,
  buildProgram,
  findingIds,
  noteIds,
  noteText,
  underLayer,
  whenReady,
} from "./support/programs.ts";
import { list, scratch } from "./support/scratch.ts";

const behaviours = await buildProgram("behaviours");
const stress = (name, more) => underLayer("stress", [behaviours, ...[name].flat()], more);
const inShell = (script) => (wrapper) => [
  "sh",
  "-c",
  script.replaceAll("APP", `'${[...wrapper, behaviours].join("' '")}'`),
];
const allRecovered = (total) => ({ total, recovered: total });

Deno.test("the layer's types and constants match the Vulkan headers", async () => {
  const text = Deno.readTextFileSync(join(LAYER_SOURCE, "vulkan_types.h"));
  const structs = Array.from(
    text.matchAll(/^typedef struct[^{]*\{\n([^]*?)^\} (\w+);/gm),
    ([, body, name]) => ({
      name,
      members: Array.from(body.matchAll(/^ {2}\S.*;$/gm), ([line]) => line.match(/\w+(?=[,;])/g))
        .flat(),
    }),
  );
  const constants = Array.from(text.matchAll(/^ {2}(\w+) = /gm), ([, name]) => name);
  assert.deepEqual([structs.length, constants.length], [30, 22]);
  const OTHER_USES = {
    DebugUtilsObjectNameInfoEXT: ["VkDebugMarkerObjectNameInfoEXT", { objectHandle: "object" }],
    LayerDeviceLink: ["VkLayerInstanceLink", {
      pfnNextGetDeviceProcAddr: "pfnNextGetPhysicalDeviceProcAddr",
    }],
    LayerDeviceCreateInfo: ["VkLayerInstanceCreateInfo", {}],
  };
  const DECLARED_IN_PART = [
    "SamplerYcbcrConversionCreateInfo",
    "LayerDeviceCreateInfo",
    "BindDescriptorSetsInfoKHR",
    "FrameBoundaryEXT",
    "PhysicalDeviceProperties",
    "PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT",
  ];
  const sameAs = (ours, theirs, members, renamed = {}) => [
    ...DECLARED_IN_PART.includes(ours) ? [] : [`sizeof(${ours}) == sizeof(${theirs})`],
    ...members.flatMap((member) => [
      `offsetof(${ours}, ${member}) == offsetof(${theirs}, ${renamed[member] ?? member})`,
      ...member === "u" ? [] : [
        `sizeof(((${ours} *)0)->${member}) == sizeof(((${theirs} *)0)->${
          renamed[member] ?? member
        })`,
      ],
    ]),
  ];
  const claims = [
    ...constants.map((name) => `(int)${name} == (int)VK_${name.replace("RESULT_", "")}`),
    "(int)OBJECT_TYPE_DESCRIPTOR_POOL == (int)VK_DEBUG_REPORT_OBJECT_TYPE_DESCRIPTOR_POOL_EXT",
    "(int)OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT == (int)VK_DEBUG_REPORT_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT_EXT",
    ...structs.flatMap(({ name, members }) => [
      ...sameAs(name, `Vk${name}`, members),
      ...OTHER_USES[name] ? sameAs(name, OTHER_USES[name][0], members, OTHER_USES[name][1]) : [],
    ]),
  ];
  const folder = scratch({
    "types.c":
      `#include <stddef.h>\n#include <vulkan/vulkan.h>\n#include <vulkan/vk_layer.h>\n#include "vulkan_types.h"\n` +
      `${
        claims.map((claim) => `_Static_assert(${claim}, "");\n`).join("")
      }int main(void) { return 0; }\n`,
  });
  await compileC(join(folder, "types.c"), join(folder, "types"), "-std=c11", "-I", LAYER_SOURCE);
});

Deno.test("the layer hooks every draw, dispatch and submit command of the Vulkan headers", async () => {
  const folder = join((await install(HEADERS)).folder, "root/usr/include/vulkan");
  const headers = ["vulkan_core.h", "vulkan_beta.h"].map((name) =>
    Deno.readTextFileSync(join(folder, name))
  ).join("");
  const commands = new Map(
    Array.from(
      headers.matchAll(/PFN_vk(\w+)\)\((.*)\);/g),
      ([, name, list]) => [name, list.split(", ").slice(1)],
    ),
  );
  const hooks = new Map(
    Array.from(
      Deno.readTextFileSync(join(LAYER_SOURCE, "dispatch.h")).matchAll(
        /X\(((?:Cmd|Queue)\w+),(?: \d+, ([ULP, ]+))?\)/g,
      ),
      ([, name, types]) => [name, types],
    ),
  );
  const isWork = /^Cmd\w*(Draw|Dispatch|TraceRays|Execute|Launch|SubpassShading)|^Queue\w*Submit/;
  assert.deepEqual([...commands.keys()].filter((name) => isWork.test(name) && !hooks.has(name)), [
    // Optical flow runs no shader of the program's, and reads no descriptor set.
    "CmdOpticalFlowExecuteNV",
  ]);
  // These are newer than the headers, and have the signatures of Vulkan 1.4.359.
  assert.deepEqual([...hooks.keys()].filter((name) => !commands.has(name)).sort(), [
    "CmdDispatchDataGraphARM",
    "CmdDispatchIndirect2KHR",
    "CmdDispatchTileQCOM",
    "CmdDrawIndexedIndirect2KHR",
    "CmdDrawIndexedIndirectCount2KHR",
    "CmdDrawIndirect2KHR",
    "CmdDrawIndirectByteCount2EXT",
    "CmdDrawIndirectCount2KHR",
    "CmdDrawMeshTasksIndirect2EXT",
    "CmdDrawMeshTasksIndirectCount2EXT",
  ]);
  const kindOf = (text) =>
    text.includes("*") ? "P" : /^(u?int32_t|VkBool32) /.test(text) ? "U" : "L";
  for (const [name, types] of hooks) {
    if (types && commands.has(name)) {
      assert.equal(commands.get(name).map(kindOf).join(", "), types, name);
    }
  }
});

Deno.test("the layer compiles without warnings, and runs clean under AddressSanitizer and UBSan", async () => {
  const sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
  const program = await buildProgram("behaviours", ...sanitizers);
  const env = {
    CC: ["cc -Wall -Wextra -Werror", ...sanitizers].join(" "),
    POOLSCOPE_CACHE: scratch(),
    // The test programs do not destroy their objects.
    ASAN_OPTIONS: "detect_leaks=0",
  };
  const cases = {
    threads: 0,
    instances: 0,
    forks: 0,
    "leaks-among-many": 0,
    "unknown-struct": 0,
    "invalid-pool": 1,
  };
  for (const [name, expected] of Object.entries(cases)) {
    const { code, err, program: end } = await underLayer("stress", [program, name], {
      env,
      options: ["--each-site"],
    });
    assert.deepEqual([code, end?.exitCode], [expected, 0], err);
  }
  const work = await underLayer("stress", [
    await buildOracle("layer_user", ...sanitizers),
    "threads",
  ], { env });
  assert.equal(work.program?.exitCode, 0, work.err);
  const { err } = await underLayer("stress", [program, "scribbles", "1"], { env });
  assert.doesNotMatch(err, /Sanitizer:|runtime error/);
});

Deno.test("the layer runs clean under ThreadSanitizer", async (test) => {
  const build = (name) =>
    (name === "layer_user" ? buildOracle : buildProgram)(name, "-fsanitize=thread");
  const env = { CC: "cc -g -fsanitize=thread", POOLSCOPE_CACHE: scratch() };
  // Older versions of ThreadSanitizer rarely start on a kernel with high-entropy ASLR.
  const probe = new Deno.Command(await build("behaviours"), { args: ["no-pools"] });
  const ignore = [1, 2, 3, 4].some(() =>
    new TextDecoder().decode(probe.outputSync().stderr).includes("unexpected memory mapping")
  );
  const runs = [
    ["stress", "random-calls", "1", "together", join(scratch(), "log")],
    ["record", "many-calls", "30000", "exits"],
    ["stress", "behaviours", "threads"],
    ["stress", "behaviours", "instances"],
    ["record", "layer_user", "threads"],
  ];
  await test.step({
    name: "where this kernel lets the sanitizer start",
    ignore,
    async fn() {
      for (const [command, name, ...args] of runs) {
        const { err, program } = await underLayer(command, [await build(name), ...args], { env });
        assert.doesNotMatch(err, /ThreadSanitizer/);
        assert.equal(program?.exitCode, 0, err);
      }
    },
  });
});

Deno.test("the layer supports threads, several instances and forks", async () => {
  for (const [name, failures] of Object.entries({ threads: 200, instances: 3, forks: 1 })) {
    const result = await stress(name);
    assert.deepEqual([result.code, result.refusals, result.findings], [
      0,
      allRecovered(failures),
      [],
    ]);
  }
  const oneFails = await stress("one-thread-gives-up");
  assert.deepEqual([oneFails.code, findingIds(oneFails), oneFails.refusals], [1, ["unserved"], {
    total: 151,
    recovered: 150,
  }]);
});

Deno.test("each process gets a verdict, also when it outlives its launcher", async () => {
  const { code, scenarios } = await underLayer(
    "stress",
    inShell("APP no-pools; APP forks & (sleep 0.3; APP threads) &"),
  );
  assert.deepEqual([code, ...scenarios.map(({ name, refusals }) => [name, refusals.recovered])], [
    0,
    ["behaviours (process 1 of 2)", 1],
    ["behaviours (process 2 of 2)", 200],
  ]);
});

Deno.test("each process behind a launcher is reported with its own exit status", async () => {
  const endings = async (script) => {
    const { code, scenarios } = await underLayer("stress", inShell(script));
    return [
      code,
      ...scenarios.map((one) => ({
        outcome: one.outcome,
        ...one.program,
        codesInNote: numbersIn(noteText(one, "ending")),
      })),
    ];
  };
  const ending = (outcome, ...codesInNote) => (
    { outcome, exitCode: codesInNote[0] ?? null, signal: null, codesInNote }
  );
  assert.deepEqual(await endings("(sleep 0.5; APP fails-by-itself) &"), [0, ending("passes", 7)]);
  assert.deepEqual(await endings("APP forks; true"), [0, ending("passes", 0)]);
  assert.deepEqual(await endings("APP forks; APP fails-by-itself"), [
    4,
    ending("passes", 0),
    ending("program-failed", 7),
  ]);
  // The note adds the launcher's exit code to the program's.
  assert.deepEqual(await endings("APP forks; exit 3"), [4, ending("program-failed", 0, 3)]);
  // The launcher hides the SIGKILL, so the exit status is unknown.
  assert.deepEqual(await endings("APP dies-in-a-call; true"), [0, ending("passes")]);
});

Deno.test("a validation layer below ours sees none of the failed calls, and reports no error of ours", async () => {
  const { wrapper, env } = await asOwnGpu("lavapipe-22", true);
  const { code, out, err } = await poolscope([
    "stress",
    "--json",
    "--",
    ...wrapper,
    await buildProgram("grows"),
  ], {
    env: { ...env, VK_INSTANCE_LAYERS: "VK_LAYER_KHRONOS_validation", VK_LOADER_DEBUG: "layer" },
  });
  assert.equal(code, 0);
  assert.match(
    err,
    /<Application>[^]*?VK_LAYER_POOLSCOPE_pools[^]*?VK_LAYER_KHRONOS_validation[^]*?<Drivers>/,
  );
  assert.deepEqual(JSON.parse(out).scenarios[0].refusals, allRecovered(120));
  // The program destroys its device without destroying its objects, which is the one expected error.
  assert.deepEqual([...new Set(err.match(/(?<=\[ VUID-)\w+/g))], ["vkDestroyDevice"]);
});

Deno.test("the program keeps its standard input", async () => {
  const { wrapper, env } = await asOwnGpu();
  const child = start(["stress", "--", ...wrapper, behaviours, "echoes"], { env, stdin: "piped" });
  await new Blob(["typed by the player"]).stream().pipeTo(child.stdin);
  const { code, out, err } = await finish(child);
  assert.deepEqual([code, err, out.split("\n")[0]], [0, "typed by the player", "finished"]);
});

Deno.test("if poolscope dies, calls pass through to the driver, and the private files are removed", async () => {
  const { child, temp } = await whenReady((
    wrapper,
  ) => [...wrapper, behaviours, "outlives-poolscope"]);
  const folder = join(temp, list(temp)[0]);
  const modes = [folder, ...list(folder).map((name) => join(folder, name))].map((path) =>
    Deno.statSync(path).mode & 0o777
  );
  assert.deepEqual(modes, [0o700, 0o600, 0o600]);
  child.kill("SIGKILL");
  await child.status;
  await child.stdin.close();
  assert.deepEqual([(await finish(child)).err, list(temp)], ["allocated\nfinished\n", []]);
});

Deno.test("a program that dies in a call, or overwrites the shared memory, still gets a verdict", async () => {
  const died = await stress("dies-in-a-call");
  assert.deepEqual([died.code, died.findings, died.program.signal], [4, [], "SIGKILL"]);
  for (const seed of ["1", "2"]) {
    const result = await stress(["scribbles", seed]);
    assert.deepEqual([result.code, result.program.exitCode, result.refusals, result.findings], [
      2,
      0,
      allRecovered(1),
      [],
    ]);
    assert.equal(noteIds(result)[0], "garbled");
  }
});

Deno.test("--seconds and Ctrl-C end a program behind a script that ignores signals, with no finding", async () => {
  const stopped = async (cause, options, act) => {
    const { child, temp } = await whenReady(inShell("APP ignores-sigterm; true"), options);
    await child.stdin.close();
    act(child);
    // The streams close only when the program, which shares them, has ended.
    const { code, out } = await finish(child);
    const [{ refusals, findings, partial, notes }] = JSON.parse(out).scenarios;
    assert.deepEqual([code, refusals, findings, partial, list(temp)], [
      0,
      { total: 2, recovered: 1 },
      [],
      "cut-off",
      [],
    ]);
    assertMentions(noteText({ notes }, "ending"), cause);
  };
  await Promise.all([
    stopped("3 s", ["--seconds", "3"], () => {}),
    stopped("Ctrl-C", [], (child) => child.kill("SIGINT")),
    stopped("SIGTERM", [], (child) => child.kill("SIGTERM")),
  ]);
});

Deno.test("a run does not pass if the layer was never loaded, or if the program created no pools", async () => {
  for (
    const argv of [
      () => ["true"],
      (
        wrapper,
      ) => [
        "env",
        "-u",
        "VK_INSTANCE_LAYERS",
        "-u",
        "VK_LOADER_LAYERS_ENABLE",
        ...wrapper,
        behaviours,
        "forks",
      ],
    ]
  ) {
    const { code, err } = await underLayer("stress", argv);
    assert.equal(code, 2);
    assertMentions(err, "layer", "vkCreateInstance", "sandbox");
  }
  const { code, err } = await stress("no-pools");
  assert.equal(code, 2);
  assertMentions(err, "behaviours", /\bno descriptor pool/);
  const missing = await underLayer("stress", () => ["./none"]);
  assert.equal(missing.code, 2);
  assertMentions(missing.err, "run ./none");
});

Deno.test("two concurrent first runs share the cache, and a damaged cache is rebuilt", async () => {
  const env = { POOLSCOPE_CACHE: scratch() };
  const codes = async (count) =>
    (await Promise.all(Array.from({ length: count }, () => stress("forks", { env })))).map((
      { code },
    ) => code);
  assert.deepEqual(await codes(2), [0, 0]);
  const [version, ...others] = list(join(env.POOLSCOPE_CACHE, "layer"));
  const root = join(env.POOLSCOPE_CACHE, "layer", version);
  assert.deepEqual([others, list(root)], [[], ["vulkan"]]);
  Deno.removeSync(join(root, "vulkan/explicit_layer.d/libVkLayer_poolscope.so"));
  assert.deepEqual(await codes(1), [0]);
});

Deno.test("with no compiler, stress says how to get one, and record falls back on GFXReconstruct", async () => {
  const bare = { POOLSCOPE_CACHE: scratch(), PATH: scratch(), CC: "" };
  const { code, err } = await stress("forks", { env: bare });
  assert.equal(code, 3);
  assertMentions(err, "C compiler", "install gcc");
  const broken = await stress("forks", { env: { ...bare, CC: "/bin/false" } });
  assert.equal(broken.code, 3);
  assertMentions(broken.err, "/bin/false", "compile", "CC");

  const { wrapper, env } = (await captureTools("lavapipe-22")).launch;
  const recorded = await underLayer("record", () => [...wrapper, behaviours, "forks"], {
    env: { ...env, ...bare },
  });
  assert.deepEqual([recorded.code, findingIds(recorded), recorded.findings[0].stack], [1, [
    "overcommit",
  ], undefined]);
});
