import { assert } from "../../tests/support/assert.ts";
import { scanReport } from "../../tests/support/scan_results.ts";
import { readJson, ROOT } from "../../tests/support/scratch.ts";
import { compare } from "./compare/comparison.ts";
import { isResultsCsv, resultsCsv } from "./csv.ts";

const csvOf = (...reports) => resultsCsv(compare(reports));
const linesOf = (...reports) => csvOf(...reports).split("\r\n");

Deno.test("there is a row for each driver, combination, seed and layout, in a fixed order", () => {
  const scan = scanReport("radv", {
    params: { occupancy: ["90%"] },
    seeds: 2,
    failures: (_, seed) => 7 * (seed - 1),
    edit: (runs) => runs[1].status = "crashed",
  });
  const plain = scanReport("nvk", { seeds: 1, name: "plain" });
  assert.deepEqual(linesOf(scan, plain), [
    "driver,scenario,seed,param_occupancy,pool,layout,attempts,failures,first_failure,fragmented,status,hash",
    "nvk,plain,1,,main,small,1000,0,,0,completed,run ",
    "nvk,plain,1,,main,large,1000,0,,0,completed,run ",
    "radv,streaming,1,90%,main,small,1000,0,,0,completed,run 90%",
    "radv,streaming,1,90%,main,large,1000,0,,0,completed,run 90%",
    "radv,streaming,2,90%,main,small,1000,0,,0,crashed,run 90%",
    "radv,streaming,2,90%,main,large,1000,7,200,7,crashed,run 90%",
    "",
  ]);
  assert.equal(csvOf(plain, scan), csvOf(scan, plain));
});

Deno.test("a formula stays text, and a number stays a number", () => {
  const fields = [
    ["=1+1", "'=1+1"],
    ["+a", "'+a"],
    ["-1+2", "'-1+2"],
    ["@SUM(A1)", "'@SUM(A1)"],
    [" =1", "' =1"],
    ["\ta", '"\'\ta"'],
    ["\ra", '"\'\ra"'],
    ['a,"b"\n', '"a,""b""\n"'],
    ["a;=1", '"a;=1"'],
    [-5, "-5"],
    ["-2.5%", "-2.5%"],
  ];
  for (const [value, field] of fields) {
    const text = csvOf(scanReport("radv", { params: { x: [value] }, name: `${value}` }));
    assert.ok(text.includes(`\r\nradv,${field},1,${field},main,`), field);
  }
});

Deno.test("a shipped report is marked, and a report without counts has no rows", () => {
  assert.match(linesOf({ ...scanReport("radv"), shipped: true })[1], /^radv \S+ \(shipped\),/);
  assert.equal(linesOf(readJson(ROOT, "tests/fixtures/v1/radv-22.json")).length, 2);
});

Deno.test("only our own file is recognised as one to replace", () => {
  const ours = [{}, { params: { a: [1], b: [2] } }].map((one) => csvOf(scanReport("radv", one)));
  const others = ["", "driver,scenario,seed,notes\r\n", ours[0].replace("hash", "hash,mine")];
  assert.deepEqual([...ours, ...others].map(isResultsCsv), [true, true, false, false, false]);
});
