import { assert } from "../../../tests/support/assert.ts";
import { printSweep } from "../terminal/sweep.ts";
import { Text } from "../terminal/text.ts";
import { sweepCaveats, sweepHeading } from "./sweep_summary.ts";
import { sweepTable } from "./sweep_table.ts";

const FULL = "VK_ERROR_OUT_OF_POOL_MEMORY";
const STATES = { recovers: "proved", crashes: "unsafe", stops: "stops" };

const app = (name, line = 1) => ({ function: name, file: "src/a.c", line, module: "app" });
const library = (offset, name) => ({ function: name, module: "lib.so", offset });

/** A sweep with a call site for each pair of an outcome and a stack. */
function sweepOf(sites, call = "allocate") {
  const places = sites.map(([outcome, stack], index) => (
    { id: `${call} ${index}`, call, stack, state: STATES[outcome], refusals: 0, room: 9 - index }
  ));
  const sweep = places.map(({ id }, i) => ({ place: id, call, code: FULL, outcome: sites[i][0] }));
  return { swept: { places }, sweep, findings: [], fits: true };
}

const linesOf = (checked, call = "allocate") =>
  sweepTable(checked, call).lines.map(({ name, location, isCaller, cells }) =>
    [isCaller && "-", name, location, cells[0]].filter(Boolean).join(" ")
  );

Deno.test("call sites are grouped by their Vulkan call, the worst first", () => {
  const binding = app("vk::Device::allocateDescriptorSets");
  const checked = sweepOf([
    ["recovers", [binding, app("bloom"), app("main")]],
    ["recovers", [binding, app("grow"), app("mesh"), app("main")]],
    ["crashes", [binding, app("grow"), app("text"), app("main")]],
    ["recovers", [binding, app("grow"), app("mesh"), app("main")]],
    ["recovers", []],
  ]);
  assert.deepEqual(linesOf(checked), [
    "grow a.c:1",
    "- text a.c:1 crashes",
    "- mesh a.c:1 (2 call sites) recovers",
    "bloom a.c:1 recovers",
    "(generated code) recovers",
  ]);
  assert.match(sweepTable(checked, "allocate").footnote, /already mishandled.*no such failure/);
  assert.deepEqual(sweepTable(checked, "allocate").lines[2].cells, [
    "recovers",
    "not tested*",
    "6 sets",
    "",
  ]);
});

Deno.test("a library's call sites are named by its own frames, even without symbols", () => {
  const draw = (line) => [library(0x10), library(0x20), library(0x30, "Draw"), app("main", line)];
  assert.deepEqual(
    linesOf(sweepOf([
      ["crashes", draw(5)],
      ["recovers", draw(6)],
      ["recovers", draw(7)],
      ["recovers", [library(0x10), library(0x24), app("main")]],
      ["recovers", [library(0x40), app("main")]],
    ])),
    [
      "lib.so+0x10",
      "- Draw lib.so+0x30 from a.c:5 crashes",
      "- Draw lib.so+0x30 (2 call sites) recovers",
      "- lib.so+0x24 recovers",
      "lib.so+0x40 recovers",
    ],
  );
});

Deno.test("a caller's line does not repeat the Vulkan call above it", () => {
  const checked = sweepOf([
    ["crashes", [library(0x10, "Prepare"), app("main")]],
    ["recovers", [library(0x10, "Prepare"), library(0x20, "Draw"), app("main")]],
  ]);
  assert.deepEqual(linesOf(checked), [
    "Prepare lib.so+0x10",
    "- main a.c:1 crashes",
    "- Draw lib.so+0x20 recovers",
  ]);
});

Deno.test("a location that would make the table too wide goes below its name", () => {
  const module = "libgstvulkan-1.0.so.0.2200.0";
  const frame = (offset) => ({ function: "gst_vulkan_full_screen_quad_draw", module, offset });
  const checked = sweepOf([["crashes", [frame(1), frame(2)]], ["recovers", [frame(1), frame(3)]]]);
  for (const [width, isBelow] of [[100, true], [140, false]]) {
    const text = new Text({ colour: false, width });
    printSweep(text, checked);
    const lines = String(text).split("\n");
    assert.deepEqual(lines.filter(({ length }) => length > width), []);
    const outcomeLine = lines.findIndex((line) => line.includes("crashes"));
    assert.ok(lines[outcomeLine + Number(isBelow)].includes(`${module}+0x2`), String(text));
  }
});

Deno.test("many callers that fare alike share a line", () => {
  const sites = Array.from({ length: 8 }, (_, i) => ["recovers", [app("get"), app(`pass${i}`)]]);
  assert.deepEqual(linesOf(sweepOf(sites)), ["get a.c:1 (8 call sites) recovers"]);
});

Deno.test("the heading counts tested call sites, and running out of memory only if it fails", () => {
  const allocations = sweepOf([["recovers", [app("a")]], ["recovers", [app("b")]]]);
  const creations = sweepOf([["stops", [app("c")]]], "create-pool");
  Object.assign(allocations.swept.places[1], { state: "counted", notTested: "exact-fill" });
  const checked = {
    swept: { places: [...allocations.swept.places, ...creations.swept.places] },
    sweep: [allocations.sweep[0], ...creations.sweep],
  };
  const headingWith = (...findings) =>
    sweepHeading({ ...checked, findings, fits: !findings.some(({ fails }) => fails) });
  const warning = { severity: "warning", place: "allocate 0" };
  const outOfMemory = { severity: "warning", place: "create-pool 0" };
  const error = { severity: "error", fails: true };
  assert.deepEqual(
    [
      headingWith(outOfMemory, { ...warning, suppressed: true }),
      headingWith(warning),
      headingWith(error, warning, outOfMemory),
      headingWith({ ...outOfMemory, fails: true }),
    ],
    ["no errors found", "no errors and 1 warning", "1 error and 1 warning", "1 warning"]
      .map((counts) => `${counts}; 1 of 2 call sites tested`),
  );
  assert.equal(linesOf(checked)[1], "b a.c:1 not tested: it fills its pool exactly");
  assert.deepEqual(linesOf(checked, "create-pool"), ["c a.c:1 stops"]);
});

Deno.test("the heading says what limits the result", () => {
  assert.deepEqual(sweepCaveats({ repeatable: true }), []);
  assert.match(
    sweepCaveats({ repeatable: true, lostWorkChecked: false, deviceDependent: ["ycbcr"] }).join(),
    /lost work was not checked.*depend on the device.*YCbCr/,
  );
  assert.match(sweepCaveats({ repeatable: true }, true).join(), /calls were left out/);
});
