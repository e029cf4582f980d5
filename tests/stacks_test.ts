// Call stacks of real programs, and their symbolization.

import { dirname, join } from "node:path";
import { runTool } from "../src/drivers/lab/tools.ts";
import { stampOf } from "../src/trace/symbols/module_file.ts";
import { symbolize } from "../src/trace/symbols/symbolize.ts";
import { compileC } from "../tools/c.ts";
import { onPath } from "../tools/setup.ts";
import { assert } from "./support/assert.ts";
import { poolscope } from "./support/cli.ts";
import { assertMentions } from "./support/mentions.ts";
import { asOwnGpu, buildProgram, lineOf, noteText, underLayer } from "./support/programs.ts";
import { ROOT, scratch } from "./support/scratch.ts";

const DENO_DIR = JSON.parse(await runTool(Deno.execPath(), ["info", "--json"])).denoDir;
const PROGRAMS = join(ROOT, "tests/cases/programs");
const buildEngine = (...flags) =>
  compileC(
    join(PROGRAMS, "engine.cpp"),
    join(scratch(), "libengine.so"),
    ...["-std=c++17", "-g", "-w", "-shared", "-fPIC", "-fno-exceptions", ...flags],
  );
const engine = await buildEngine();
const gameOn = (library) => buildProgram("uses-engine", "-Wl,--no-as-needed", library);
const game = (...flags) => buildProgram("uses-engine", "-Wl,--no-as-needed", engine, ...flags);

/** Returns a PATH with only these programs. The layer is built first, while a compiler can be found. */
async function pathWith(...programs) {
  await underLayer("stress", () => ["true"]);
  const folder = scratch();
  for (const name of programs) Deno.symlinkSync(onPath(name), join(folder, name));
  return { PATH: folder };
}

const EXPECTED = [
  ["gfx::Allocator::allocate", "engine.cpp", "// innermost"],
  ["gfx::bind", "engine.cpp", "// wrapper"],
  ["engine_draw", "engine.cpp", "// entry"],
  ["game::render::draw_all", "uses-engine.c", "/* caller */"],
  ["main", "uses-engine.c", "  draw_all();"],
].map(([name, file, text]) => [name, `tests/cases/programs/${file}`, lineOf(file, text)]);

for (const symbolizer of ["addr2line", "llvm-symbolizer"]) {
  const isMissing = onPath(symbolizer) === undefined;
  Deno.test({
    name: `${symbolizer} resolves inlined, C++ and Rust frames, through a library, after a crash${
      isMissing ? " (SKIPPED: it is not installed)" : ""
    }`,
    ignore: isMissing,
    async fn() {
      for (const flags of [["-fPIE", "-pie"], ["-fno-PIE", "-no-pie"]]) {
        const { findings: [{ stack }], program } = await underLayer("stress", [
          await game(...flags),
        ], {
          env: await pathWith(symbolizer),
        });
        assert.equal(program.signal, "SIGABRT");
        assert.deepEqual(stack.map((frame) => [frame.function, frame.file, frame.line]), EXPECTED);
        assert.deepEqual([stack[0].module, stack.at(-1).module], ["libengine.so", "uses-engine"]);
      }
    },
  });

  Deno.test({
    name: `${symbolizer} names a stripped library's exported functions, and no others`,
    ignore: isMissing,
    async fn() {
      const env = await pathWith(symbolizer);
      for (
        const [exported, names] of [
          ["*", ["gfx::bind", "engine_draw"]],
          ["engine_draw", [undefined, "engine_draw"]],
        ]
      ) {
        // `before` is the exported symbol nearest to the hidden function, which must not get its name.
        const folder = scratch({
          exports: `V1 { global: before; ${exported}; ${exported === "*" ? "" : "local: *;"} };`,
          "before.cpp": 'extern "C" void before() {}',
        });
        const script = `-Wl,--version-script=${join(folder, "exports")}`;
        const library = await buildEngine("-s", script, join(folder, "before.cpp"));
        const { findings } = await underLayer("stress", [await gameOn(library)], { env });
        assert.deepEqual(findings[0].stack.slice(0, 2).map((frame) => frame.function), names);
      }
    },
  });
}

Deno.test("frames in a library that is removed or replaced during the run have only offsets", async () => {
  for (const change of ['rm "$0"', `cp "${await game()}" "$0"`]) {
    const library = await buildEngine();
    const program = await gameOn(library);
    const { findings: [{ stack }], notes } = await underLayer(
      "stress",
      (wrapper) => ["sh", "-c", `"$@"; ${change}; exit 1`, library, ...wrapper, program],
    );
    assert.deepEqual(Object.keys(stack[0]), ["module", "offset"]);
    assert.deepEqual([stack[0].module, stack.at(-1).function], ["libengine.so", "main"]);
    assertMentions(noteText({ notes }, "no-lines"), "libengine.so", /offset/);
  }
});

Deno.test("a library loaded at the address of an unloaded library gets its own frames", async () => {
  const names = ["first", "other"];
  const plugins = await Promise.all(
    names.map((name) => buildProgram("plugin", "-shared", "-fPIC", `-DNAME=${name}`)),
  );
  const { err, pools } = await underLayer("stress", [
    await buildProgram("behaviours"),
    "loads-plugins",
    ...plugins,
  ]);
  assert.match(err, /^(0x\w+)\n\1$/m);
  assert.deepEqual(pools.map(({ name }) => / in (\w+)/.exec(name)[1]), names);
});

Deno.test("a module's file is read only if its stamp still matches", async () => {
  const module = await buildEngine();
  const offset = parseInt(/^(\w+) T engine_draw$/m.exec(await runTool("nm", [module]))[1], 16) + 1;
  const stacks = [
    { module, offset, stamp: stampOf(module) },
    { module, offset, stamp: stampOf(engine) },
    { module: `${module} (deleted)`, offset },
  ].map((frame) => [frame]);
  await symbolize(stacks);
  assert.equal(stacks[0].at(-1).function, "engine_draw");
  for (const stack of stacks.slice(1)) {
    assert.deepEqual(stack, [{ module: "libengine.so", offset }]);
  }
});

Deno.test("a stack that ends after one frame gets a hint about unwind tables", async () => {
  const library = await buildEngine("-g0", "-fno-asynchronous-unwind-tables", "-fno-unwind-tables");
  const { findings: [{ stack }], notes } = await underLayer("stress", [await gameOn(library)]);
  assert.equal(stack.length, 1);
  assertMentions(noteText({ notes }, "no-lines"), "libengine.so", "-fasynchronous-unwind-tables");
});

Deno.test("without symbols or a symbolizer, frames have modules and offsets, and a hint says what to do", async () => {
  const stripped = await underLayer("stress", [await buildProgram("one-code-only", "-s")], {
    env: await pathWith("addr2line"),
  });
  const bare = await underLayer("stress", [await buildProgram("one-code-only")], {
    env: await pathWith(),
  });
  for (
    const [result, ...hint] of [[stripped, "-g"], [bare, "llvm-symbolizer", "addr2line"]]
  ) {
    const { stack } = result.findings[0];
    assert.deepEqual(stack.map((frame) => Object.keys(frame)), [["module", "offset"], [
      "module",
      "offset",
    ]]);
    assert.deepEqual([stack[0].module, result.pools[0].name], ["one-code-only", "pool-1"]);
    assertMentions(noteText(result, "no-lines"), ...hint);
  }
});

Deno.test("the terminal shows full source paths, and the JSON and the page omit the home folder", async () => {
  const program = await buildProgram("one-code-only");
  const { wrapper, env } = await asOwnGpu();
  const elsewhere = {
    cwd: scratch(),
    env: { ...env, HOME: dirname(PROGRAMS), POOLSCOPE_CACHE: scratch(), DENO_DIR },
  };
  const { out } = await poolscope(
    ["stress", "--html", "page.html", "--", ...wrapper, program],
    elsewhere,
  );
  const line = lineOf("one-code-only.c", "VkResult result = take");
  assert.ok(out.includes(`main  ${PROGRAMS}/one-code-only.c:${line}\n`), out);
  const { out: json } = await poolscope(["stress", "--json", "--", ...wrapper, program], elsewhere);
  assert.equal(JSON.parse(json).scenarios[0].findings[0].stack[1].file, "programs/one-code-only.c");
  for (const text of [json, Deno.readTextFileSync(join(elsewhere.cwd, "page.html"))]) {
    assert.deepEqual([
      text.includes("programs/one-code-only.c"),
      text.includes("cases/"),
      text.includes(dirname(program)),
    ], [true, false, false]);
  }
});
