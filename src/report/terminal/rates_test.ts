import { assert } from "../../../tests/support/assert.ts";
import { stored } from "../../../tests/support/reports.ts";
import { scanReport } from "../../../tests/support/scan_results.ts";
import { compare } from "../compare/comparison.ts";
import { DEMONSTRATIONS_TITLE } from "../compare/subjects.ts";
import { terminalSummary } from "./summary.ts";

const DRIVERS = "radv turnip honeykrisp lavapipe lavapipe-22 nvk radv-22 swiftshader panvk powervr"
  .split(" ");

function summary(reports, verbose = false) {
  const options = {
    page: "a.html",
    paths: { reports: ["out"], scenarioOf: ({ file }) => file },
    verbose,
  };
  return terminalSummary(compare(reports), { colour: false, width: 100 }, options);
}

const unwrapped = (text) => text.replace(/\s+/g, " ");
const params = { occupancy: ["70%", "90%"] };
const failures = ({ occupancy }, seed) => occupancy === "70%" ? 0 : 100 + seed;
const finding = (id, fault, fields) => (
  { id, fault, severity: "error", message: "", rule: "", advice: "", pool: "main", ...fields }
);

Deno.test("a scan leads with its rates, and drivers with equal rates share a column", () => {
  const text = summary([
    scanReport("radv", { params, failures, findings: [finding("wrong-code", "driver")] }),
    scanReport("nvk", { params }),
    scanReport("turnip", { params, failures }),
  ]);
  assert.ok(
    text.includes([
      'streaming: failed allocations of layout "large", 4 seeds, 95% interval',
      "  occupancy  radv, turnip     nvk",
      "  70%        0% (0 to 0.25)   0% (0 to 0.25)",
      "  90%        10% (8.8 to 12)  0% (0 to 0.25)",
      "  No other layout failed.",
    ].join("\n")),
    text,
  );
  assert.match(text, /at occupancy=90%\n[^]*radv +4 of 4 +200 +10% then 0% \(falling\)/);
  assert.match(text, /First failure[^]*Confirmed driver bugs/);
});

Deno.test("a large scan fits 100 columns on ten drivers, and --verbose has every combination", () => {
  const params = {
    occupancy: ["70%", "80%", "85%", "90%", "95%"],
    sets: [1, 2, 3, 4],
    mix: ["a", "b"].map((last) => `{ ${"small: 1, ".repeat(12)}${last} }`),
  };
  const reports = DRIVERS.map((driver, i) =>
    scanReport(driver, { params, failures: ({ sets }, seed) => 20 * i + sets * seed })
  );
  const [short, full] = [false, true].map((verbose) =>
    summary(reports, verbose).split("What differs")[0]
  );
  for (const text of [short, full]) {
    assert.deepEqual(text.split("\n").filter(({ length }) => length > 100), []);
    for (const driver of DRIVERS) assert.ok(text.includes(driver));
  }
  assert.ok(short.split("\n").length < 90, short);
  assert.match(short, /And \d+ more combinations/);
  assert.doesNotMatch(full, /more combination/);
});

Deno.test("one seed gives counts by layout, and a hint only if the scenario is random", () => {
  const text = (random) => summary([scanReport("radv", { seeds: 1, failures, random })]);
  assert.match(text(true), /large +10% \(101 of 1,000\)\n +small +0% \(0 of 1,000\)/);
  assert.deepEqual([true, undefined].map((random) => text(random).includes("--seeds")), [
    true,
    false,
  ]);
});

Deno.test("a full pool is not called fragmentation", () => {
  const edit = ([run]) => {
    delete run.pools[0].layouts[1].fragmented;
    run.outcomes = { ok: 1899, exhausted: 101 };
  };
  const text = summary([scanReport("radv", { seeds: 1, failures, edit })]);
  assert.match(text, /1,000\)\*\n[^]*\* Not from fragmentation: the pool was full/);
  assert.equal(text.match(/fragmentation/gi).length, 1);
});

Deno.test("seeds that never failed count towards the first failure", () => {
  const text = summary([scanReport("radv", { failures: (_, seed) => +(seed === 3) })]);
  assert.match(text, /radv +1 of 4 +over 2,000; earliest 300/);
});

Deno.test("free blocks stand beside the set that failed, with the limit that cut them short", () => {
  const point = (type, size, sizes, fields) => ({
    call: 9,
    type,
    free: 410,
    freeBlocks: sizes.map((size) => ({ size, count: 3 })),
    failedSet: { layout: "large", size },
    ...fields,
  });
  const edit = ([run]) =>
    run.pools[0].atFirstFailure = [
      point("uniform_buffer", 2, [16]),
      point("sampler", 24, [16, 8, 4, 2], { freeBlocksBound: "maxSets" }),
    ];
  const text = unwrapped(summary([scanReport("radv", { failures, edit })]));
  assert.ok(text.includes(
    "410 sampler descriptors were free, in blocks: 3 of size 16, 3 of size 8, 3 of size 4, " +
      "and smaller (incomplete: " +
      'limited by maxSets); "large" needs 24, with 2 uniform_buffer descriptors.',
  ));
  assert.match(text, /not addresses/);
});

Deno.test("free space after a broken guarantee is put down to the bug, if that is confirmed", () => {
  const edit = ([run]) =>
    run.pools[0].largestServed = [
      { call: 9, type: "sampler", free: 400, largest: 4, afterBrokenGuarantee: true },
    ];
  const [confirmed, doubtful] = ["driver", "unknown"].map((fault) =>
    unwrapped(
      summary([
        scanReport("radv", { seeds: 1, edit, findings: [finding("broken-guarantee", fault)] }),
      ]),
    )
  );
  assert.match(confirmed, /largest 4, free 400 \(after a driver bug/);
  assert.doesNotMatch(doubtful, /driver bug/);
  assert.doesNotMatch(confirmed + doubtful, /Fragmentation/);
});

Deno.test("a check that found nothing in part of a run says so", () => {
  const text = unwrapped(summary([scanReport("radv", { callbackPass: "first-calls" })]));
  assert.match(text, /No driver bug was confirmed \(.* partly checked\).*--fail-on driver-leak/);
});

Deno.test("the next steps name the run, or the seed", () => {
  const commands = (options) => summary([scanReport("radv", options)]).match(/(?<=poolscope ).*/g);
  const findings = (
    run,
  ) => [finding("crash", "driver", { run }), finding("fragmentation", "nobody", { run })];
  assert.deepEqual(
    commands({ params, findings: findings({ params: { occupancy: "90%" }, seed: 3 }) }),
    [
      "export streaming.yaml --param occupancy=90% --seed 3 --out repro.c",
      "size streaming.yaml --param occupancy=90% --seed 1 --seeds 4 --lab all",
    ],
  );
  assert.deepEqual(commands({ seed: 7, seeds: 1, findings: findings() }), [
    "export streaming.yaml --seed 7 --out repro.c",
    "size streaming.yaml --seed 7 --lab all",
  ]);
});

Deno.test("the suite leads with what it measures, blames no application, and repeats no row", () => {
  for (const drivers of [["lavapipe"], ["lavapipe", "radv", "nvk"]]) {
    const reports = drivers.map((driver) => {
      const report = stored(driver);
      const scan = scanReport(driver, { params, failures, builtIn: true }).scenarios;
      return { ...report, scenarios: [...scan, ...report.scenarios] };
    });
    const [short, full] = [summary(reports), summary(reports, true)];
    assert.match(short, /failed allocations of[^]*Error codes[^]*Growth[^]*Confirmed driver bugs/);
    assert.doesNotMatch(short, /application error|Best allocator/i);
    assert.doesNotMatch(full, /Application errors/);
    assert.match(full.split(DEMONSTRATIONS_TITLE)[1], /pool-never-recycled[^]*Best allocator/);
    for (const { label } of compare(reports).profile) {
      assert.ok(full.split(`\n  ${label}`).length <= 2, label);
    }
  }
});
