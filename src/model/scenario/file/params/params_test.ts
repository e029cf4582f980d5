import { join } from "node:path";
import { assert } from "../../../../../tests/support/assert.ts";
import { scratch } from "../../../../../tests/support/scratch.ts";
import { InputError } from "../../../../base/text/errors.ts";
import { loadScenario } from "../load.ts";
import { parseScan, parseScenario } from "../parse.ts";
import { labelOf, parseValues } from "./values.ts";

const load = (text, overrides?, name = "s.yaml") =>
  loadScenario(join(scratch({ [name]: text }), name), overrides);

const BODY = `layouts: { a: { sampler: 1 }, b: { sampler: 8 } }
pools: { p: { maxSets: $sets, flags: [free_descriptor_set], sizes: { sampler: 64 } } }
steps: [{ churn: { pool: p, layouts: [a, b], count: 9, occupancy: $occupancy } }]`;
const withParams = (params, body = BODY) => `params: { ${params} }\n${body}`;
const VALID = "sets: [8, 16], occupancy: [70%, 0.9]";

function errorsOf(text, overrides?) {
  try {
    parseScan("s.yaml", text, overrides);
  } catch (error) {
    if (error instanceof InputError) return error.lines;
    throw error;
  }
  return [];
}

Deno.test("each combination is the plain scenario with its values, and the last varies fastest", () => {
  const { scan, hash } = load(`seeds: 3\n${withParams(VALID)}`);
  assert.equal(scan.seeds, 3);
  assert.deepEqual(
    scan.combinations.map(({ params }) => [params.sets, params.occupancy]),
    [[8, "70%"], [8, 0.9], [16, "70%"], [16, 0.9]],
  );
  for (const { params, scenario, hash } of scan.combinations) {
    const plain = load(BODY.replace(/\$(\w+)/g, (_, name) => `${params[name]}`));
    assert.deepEqual([scenario, hash], [plain.scenario, plain.hash]);
  }
  assert.equal(load(withParams("occupancy: [90%, 70%], sets: [16, 8]")).hash, hash);
  assert.notEqual(load(withParams("occupancy: [90%, 70%], sets: 16")).hash, hash);
});

Deno.test("overrides replace values and seeds, and one combination has the plain hash", () => {
  const params = new Map([["sets", ["16"]], ["occupancy", ["90%"]], ["other", ["1"]]]);
  const { scan, scenario, hash } = load(withParams(VALID), { params, seed: 7, seeds: 2 });
  assert.deepEqual(scan.combinations.map(({ params }) => params), [{ sets: 16, occupancy: "90%" }]);
  assert.deepEqual([scenario.seed, scan.seeds], [7, 2]);
  assert.equal(hash, load(withParams(VALID)).scan.combinations[3].hash);
});

Deno.test("a reference works in anchors, C spellings and JSON, and for a list or a map", () => {
  const body = `threads: $threads
forEachType: $types
layouts: { a: &a { each: $n }, b: *a }
pools:
  p: &p { maxSets: $n, flags: $flags, pPoolSizes: [{ VK_DESCRIPTOR_TYPE_SAMPLER, $n }] }
  q: { <<: *p }
steps: [{ churn: { pool: q, layouts: $mix, count: 9 } }]`;
  const values = {
    threads: "2",
    types: "[sampler]",
    n: "4",
    flags: "[free_descriptor_set]",
    mix: "{ a: 3, b: 1 }",
  };
  const params = Object.entries(values).map(([name, value]) => `${name}: [${value}]`).join();
  const { scan, hash } = load(withParams(params, body));
  assert.equal(hash, load(body.replace(/\$(\w+)/g, (_, name) => values[name])).hash);
  assert.deepEqual(scan.combinations[0].params, { ...values, threads: 2, n: 4 });

  const json = { params: { n: [1, 2] }, pools: { p: { maxSets: "$n" } }, steps: [] };
  const { combinations } = load(JSON.stringify(json), {}, "s.json").scan;
  assert.deepEqual(combinations.map(({ scenario }) => scenario.pools[0].maxSets), [1, 2]);
});

Deno.test("without params, a name may start with $, and a rejected one suggests params", () => {
  const named = "pools: { $p: { maxSets: 1 } }\nsteps: [{ reset: $p }]";
  assert.equal(parseScenario("s.yaml", named).pools[0].name, "$p");
  const [first, second] = errorsOf(BODY);
  assert.match(first, /^s.yaml:2:24: .*params: \{ sets:/);
  assert.match(second, /^s.yaml:3:67: .*params: \{ occupancy:/);
});

Deno.test("each mistake with a parameter is one error, with its position", () => {
  const using = (text) => withParams(VALID, BODY.replace("$sets", text));
  for (
    const [text, expected] of [
      [using("$set"), /^s.yaml:3:24: unknown parameter "\$set"; did you mean "\$sets"\?/],
      [using("$sets*2"), /^s.yaml:3:24: .*no expressions/],
      [using("$sets-1"), /^s.yaml:3:24: .*no expressions/],
      [using("x$sets"), /^s.yaml:3:24: .*no expressions/],
      [using('"${sets}"'), /^s.yaml:3:25: .*write \$sets alone/],
      [using("${sets}"), /^s.yaml:3:24: .*without braces/],
      [using("1"), /^s.yaml:1:11: .*"sets" is not used/],
      [using("1, $sets: 4"), /^s.yaml:3:27: the key/],
      [`${using("$sets")}\nseed: $sets`, /^s.yaml:5:7: .*--seeds/],
      [`${using("$sets")}\nseeds: $sets`, /^s.yaml:5:8: "seeds" cannot use/],
      [`${using("$sets")}\nname: x-$sets`, /^s.yaml:5:7: "name" cannot use/],
      [`${using("$sets")}\nseeds: 0`, /^s.yaml:5:8: expected a whole number from 1 to 10,000/],
      [`${using("$sets")}\nseeds: 2501`, /^s.yaml:1:1: .*10,004 runs.*limit is 10,000/],
      [`${using("$sets")}\nseeds: 2\nseed: 0xffffffff`, /^s.yaml:5:8: .*32 bits/],
      [withParams("sets: [], occupancy: 1"), /^s.yaml:1:17: .*at least one value/],
      [withParams("sets: , occupancy: 1"), /^s.yaml:1:\d+: .*empty value/],
      [withParams("sets: 1, occupancy: [0.7, 70%]"), /^s.yaml:1:37: .*70% twice/],
      [withParams("sets: [10,000], occupancy: 1"), /^s.yaml:1:21: .*10_000/],
      [withParams("sets: $occupancy, occupancy: 1"), /^s.yaml:1:17: .*cannot refer/],
      [withParams("$sets: 1, occupancy: 1"), /^s.yaml:1:11: .*cannot name/],
      [`params: [1]\n${BODY}`, /^s.yaml:1:9: expected a map/],
      [
        withParams("sets: [8, 16], occupancy: [70%, 90]"),
        /^s.yaml:1:43: occupancy=90, used at s.yaml:4:67: .*did you mean 90%\?/,
      ],
      [
        withParams("sets: [8, 0], occupancy: [70%, 90%]"),
        /^s.yaml:1:21: sets=0, used at s.yaml:3:24: .*VUID/,
      ],
      [using("$sets").replace("count: 9", "count: x"), /^s.yaml:4:53: expected a whole number/],
    ]
  ) {
    const errors = errorsOf(text);
    assert.equal(errors.length, 1, `${expected}: ${errors}`);
    assert.match(errors[0], expected);
  }
});

Deno.test("an error names only the values that cause it", () => {
  const cap = `allocators: { a: { strategy: grow, cap: 10, pool: { maxSets: $sets } } }\n${BODY}`;
  const errors = errorsOf(withParams("sets: [8, 16, 32], occupancy: [0.5, 1]", cap));
  assert.equal(errors.length, 1);
  assert.match(errors[0], /^s.yaml:2:41: with sets=16: cap /);
  const [given] = errorsOf(withParams(VALID), { params: new Map([["sets", ["4", "many"]]]) });
  assert.match(given, /^s.yaml:3:24: --param sets=many: expected a whole number/);
});

Deno.test("a scan past the limit is rejected before it is expanded", () => {
  const values = Array.from({ length: 99 }, (_, index) => index + 1);
  const params = [..."abcdefgh"].map((name) => `${name}: [${values}]`).join();
  assert.match(errorsOf(withParams(params))[0], /the limit is 10,000/);
});

Deno.test("--param reads back every value in the form in which reports show it", () => {
  const texts = ["70%", "a,b", " a", "", "[a", '"a', "it's", "a\\", "a\nb", "a: b", "#a", "A | B"];
  const values = [...texts, "0.90", "10_000", "null", 7, 0.5, true, [], {}, [texts], { "a,]": 1 }];
  const read = parseValues(values.map(labelOf).join());
  assert.deepEqual(read.slice(0, texts.length), texts);
  assert.deepEqual(read.map(labelOf), values.map(labelOf));
  assert.deepEqual(parseValues("64, [a, 'b,c'] ,{ a: 1 }").map(labelOf), [
    64,
    '[a, "b,c"]',
    "{ a: 1 }",
  ]);
  for (const text of ["", "1,", "1,,2", "[a"]) assert.throws(() => parseValues(text));
});
