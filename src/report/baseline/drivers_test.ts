import { assert } from "../../../tests/support/assert.ts";
import { GROWN, grownReport, RISING } from "../../../tests/support/growth_results.ts";
import { stored } from "../../../tests/support/reports.ts";
import { ROOT } from "../../../tests/support/scratch.ts";
import { parseReport } from "../json.ts";
import { compareDrivers } from "./drivers.ts";

/** An example report. With a scenario's name, it holds only that one, which `edit` may change. */
const example = (driver, name, edit = () => {}) =>
  stored(driver, (report, scenario) => {
    if (name) report.scenarios = [scenario(name)];
    edit(report.scenarios[0], report);
  });

const pairOf = (before, after, options) => compareDrivers([before], [after], options).pairs[0];
const listed = (...args) => pairOf(...args).changes.map((one) => `${one.direction} ${one.kind}`);

/** The changes that an edit of one of RADV 22's scenarios makes. */
const edited = (name, edit, options) =>
  listed(example("radv-22", name), example("radv-22", name, edit), options);

const bug = (id, fields) => ({ id, fault: "driver", message: "It happened.", ...fields });

Deno.test("RADV 22 against 26 is a short list, and the reverse is its mirror image", () => {
  const [old, current] = [example("radv-22"), example("radv")];
  const { changes, warnings } = pairOf(old, current);
  assert.deepEqual(changes.map((one) => `${one.direction} ${one.kind} ${one.subject}`), [
    "new crash no-sizes",
    "new driver-leak exhaustion-codes",
    "better failure-rate mixed-churn",
    "better failure-rate long-lived",
    "better largest-set mixed-churn-measured",
    "neutral error-code exhaustion-codes",
    "neutral slack exhaust-each-type",
  ]);
  assert.deepEqual(changes[1].alsoIn, ["checkerboard", "mixed-churn", "long-lived", "occupancy"]);
  assert.deepEqual([changes[4].amount.before, changes[4].amount.after], [87, 612]);
  assert.match(warnings.join(), /null against shim/);
  assert.deepEqual(listed(current, old).slice(0, 5), [
    "worse failure-rate",
    "worse failure-rate",
    "worse largest-set",
    "fixed crash",
    "fixed driver-leak",
  ]);
});

Deno.test("a report of each released version has no change against itself", () => {
  for (const file of ["0.1.0/report.json", "v1/radv-22.json", "sweeps/report.json"]) {
    const report = parseReport(file, Deno.readTextFileSync(`${ROOT}/tests/fixtures/${file}`));
    const { outcome, pairs } = compareDrivers([report], [report], { latencyFactor: 1.01 });
    assert.deepEqual([outcome, pairs[0].changes], ["passes", []], file);
  }
});

Deno.test("drivers pair by lab name or device, and a shared label pairs nothing", () => {
  const side = (names, label) => names.map((name) => ({ ...example(name, "borrow"), label }));
  const names = ({ pairs }) => pairs.map(({ before, after }) => [before, after]);
  assert.deepEqual(names(compareDrivers(side(["nvk", "radv-22"]), side(["radv", "nvk"]))), [
    ["nvk", "nvk"],
    ["radv-22", "radv"],
  ]);
  const lost = compareDrivers(side(["radv", "nvk"], "ci"), side(["radv", "turnip"], "ci"));
  assert.deepEqual([lost.outcome, names(lost)], ["passes", [["ci radv", "ci radv"]]]);
  assert.match(lost.warnings[0], /nvk was NOT compared/);
});

Deno.test("a scenario that is missing, edited or has other seeds is not compared", () => {
  const edits = [
    (one) => one.hash = "0",
    (one) => one.seed++,
    (_, report) => report.scenarios = [],
  ];
  for (const edit of edits) {
    const { outcome, pairs } = compareDrivers([example("radv", "borrow")], [
      example("radv", "borrow", edit),
    ]);
    assert.deepEqual([outcome, pairs[0].warnings.length], ["nothing-compared", 1]);
  }
  const renamed = example("radv", "borrow", (one) => one.name = "renamed");
  assert.deepEqual(pairOf(example("radv", "borrow"), renamed).compared, ["renamed"]);
});

Deno.test("a bug is fixed only if the new run checked for it and did not see it", () => {
  const after = (edit) =>
    listed(
      example("radv-22", "borrow", (one) => one.findings = [bug("driver-leak")]),
      example("radv-22", "borrow", edit),
    );
  assert.deepEqual(after(), ["fixed driver-leak"]);
  assert.deepEqual(after((one) => one.callbackPass = "first-calls"), ["neutral driver-leak"]);
  const unconfirmed = [bug("driver-leak", { fault: "unknown" })];
  assert.deepEqual(after((one) => one.findings = unconfirmed), ["neutral driver-leak"]);
  const crash = { status: "crashed", findings: [bug("crash")] };
  assert.deepEqual(after((one) => Object.assign(one, crash)), ["new crash"]);
});

Deno.test("a bug on threads is new only if the baseline ran as many", () => {
  const on = (count, findings) =>
    example("radv-22", "borrow", (one) => Object.assign(one, { threads: { count }, findings }));
  const racing = on(4, [bug("crash", { threads: 4 })]);
  assert.deepEqual(listed(on(4, []), racing), ["new crash"]);
  assert.deepEqual(listed(on(2, []), racing), ["neutral crash"]);
});

Deno.test("a scenario that stops is worse, unless it had a lower limit", () => {
  const stopping = (status, limits) =>
    edited("borrow", (one, { run }) => [one.status = status, Object.assign(run, limits)]);
  for (const status of ["crashed", "timed-out", "memory-limit", "skipped"]) {
    assert.deepEqual(stopping(status), [`worse ${status}`]);
  }
  assert.deepEqual(stopping("timed-out", { timeoutSeconds: 1e4 }), ["worse timed-out"]);
  assert.deepEqual(stopping("timed-out", { timeoutSeconds: 1 }), []);
  assert.deepEqual(stopping("memory-limit", { memoryLimitBytes: 1 }), []);
});

Deno.test("growth is new where the baseline enforced the limit, and losing it passes", () => {
  const [strict, growing] = ["radv", "lavapipe"].map((name) => example(name, "exhaust-sets"));
  assert.deepEqual(pairOf(strict, growing).changes.map((one) => [one.direction, one.title]), [
    ["new", "pools grow silently past maxSets"],
  ]);
  assert.deepEqual(listed(growing, strict), ["fixed silent-growth"]);
  const released = example("lavapipe", "exhaust-sets", (one) => {
    one.findings = [];
    for (const pool of one.pools) delete pool.exceeded;
  });
  assert.deepEqual(listed(released, growing), []);
});

Deno.test("slack that became growth is new, although no allocation ever failed", () => {
  const withCause = (cause) =>
    grownReport("radv", { pool: { exceeded: [{ ...GROWN.exceeded[1], cause }] } });
  assert.deepEqual(listed(withCause("slack"), withCause("growth")), ["new silent-growth"]);
  assert.deepEqual(listed(withCause("growth"), withCause("slack")), ["fixed silent-growth"]);
  assert.deepEqual(listed(withCause("unknown"), withCause("growth")), []);
});

Deno.test("memory that rises at a steady load is new only if the baseline's was flat", () => {
  const following = (...memoryOverTime) => grownReport("radv", { memoryOverTime });
  const level = (bytes) => following({ ...RISING, bytes, risingBytesPerUnit: undefined });
  const [flat, rising] = [level([null, null, null]), following(RISING)];
  assert.deepEqual(listed(flat, rising), ["new silent-growth"]);
  assert.deepEqual(listed(rising, flat), ["fixed silent-growth"]);
  assert.deepEqual(listed(level(RISING.bytes), rising), []);
  assert.deepEqual(listed(following(), rising), []);
});

Deno.test("new growth is not hidden by other growth, or by a scan's choice of run", () => {
  const grew = (pool) => ({ id: "silent-growth", pool, message: "It grew." });
  const scan = (detailedRun, fields, outcomes) =>
    example("nvk", "occupancy", (one) => {
      Object.assign(one, fields).scan.detailedRun = detailedRun;
      for (const run of one.scan.runs) Object.assign(run.outcomes, outcomes);
    });
  const rising = { findings: [grew("ring")], memoryOverTime: [RISING] };
  assert.deepEqual(listed(scan(0), scan(5, rising)), ["new silent-growth"]);
  assert.deepEqual(listed(scan(0, { findings: [grew("ring")] }), scan(5, rising)), []);
  assert.deepEqual(
    listed(
      scan(0, { findings: [grew("a")] }, { exhausted: 9 }),
      scan(5, { findings: [grew("a"), grew("b")] }, { overcommitted: 9 }),
    ),
    ["new silent-growth"],
  );

  const plain = (cause, trend) =>
    grownReport("radv", {
      pool: { exceeded: [{ ...GROWN.exceeded[1], cause }] },
      memoryOverTime: [{ ...RISING, ...trend }],
    });
  const flat = { bytes: [null, null, null], risingBytesPerUnit: undefined };
  assert.deepEqual(listed(plain("growth", flat), plain("slack")), [
    "new silent-growth",
    "fixed silent-growth",
  ]);
});

Deno.test("memory that a destroyed pool no longer releases is worse", () => {
  const releasing = (destroy) =>
    grownReport("radv", {
      pool: { ...GROWN, growth: { ...GROWN.growth, releasedBytes: { destroy } } },
      findings: destroy === 0 ? [{ id: "memory-kept", pool: "main", message: "It stayed." }] : [],
    });
  const [all, none] = [releasing(GROWN.growth.bytes), releasing(0)];
  assert.deepEqual(listed(all, none), ["worse memory-kept"]);
  assert.deepEqual(listed(none, all), ["better memory-kept"]);
  assert.deepEqual(listed(releasing(null), none), []);
});

Deno.test("with one seed, one more failure is worse, and so is an earlier one", () => {
  const adding = (changes) =>
    edited("checkerboard", ({ allocations, pools }) => {
      for (const [outcome, count] of Object.entries(changes)) {
        for (const { outcomes } of [allocations, pools[0]]) outcomes[outcome] += count;
      }
    });
  assert.deepEqual(adding({ ok: -1, fragmented: 1 }), ["worse failure-rate"]);
  assert.deepEqual(adding({ ok: -100 }), ["worse failure-rate"]);
  assert.deepEqual(adding({ ok: -1, exhausted: 1 }), ["neutral slack"]);
});

Deno.test("with several seeds, failures change only beyond their paired interval", () => {
  const adding = (extra) =>
    pairOf(
      example("radv-22", "occupancy"),
      example("radv-22", "occupancy", ({ scan }) => {
        for (const run of scan.runs.filter(({ outcomes }) => outcomes.fragmented > 100)) {
          run.outcomes.fragmented += extra(run);
          run.outcomes.ok -= extra(run);
        }
      }),
    ).changes;
  const at = (occupancy, counts) => ({ params, seed }) =>
    params.occupancy === occupancy ? counts[seed - 1] : 0;
  assert.deepEqual(adding(at("90%", [90, -40, 20])), []);
  assert.deepEqual(adding(at("90%", [1, 1, 1])), []);

  // The rises are 20, 22 and 24 in 80,000: a mean of 22, and a margin of 1.96 * sqrt(66) / 3.
  const [{ direction, amount: { interval } }] = adding(at("90%", [20, 22, 24]));
  assert.equal(direction, "worse");
  assert.deepEqual([interval.low, interval.high].map((x) => (x * 80_000).toFixed(1)), [
    "16.7",
    "27.3",
  ]);

  const [up, down] = [at("90%", [100, 101, 102]), at("95%", [-100, -101, -102])];
  const offset = adding((run) => up(run) + down(run));
  assert.deepEqual(offset.map(({ direction, detail }) => [direction, detail]), [
    ["worse", "The figures are for occupancy=90%."],
    ["better", "The figures are for occupancy=95%."],
  ]);
});

Deno.test("more failures of one layout are worse, although the total fell", () => {
  const after = example("radv-22", "occupancy", ({ scan }) => {
    for (const run of scan.runs.filter(({ params }) => params.occupancy === "100%")) {
      const layouts = Object.fromEntries(run.pools[0].layouts.map((one) => [one.name, one]));
      layouts.small.fragmented = 100;
      layouts.large.fragmented -= 400;
      run.outcomes.fragmented -= 300;
      run.outcomes.ok += 300;
    }
  });
  const { changes } = pairOf(example("radv-22", "occupancy"), after);
  assert.deepEqual(changes.map(({ direction }) => direction), ["worse", "better"]);
  assert.deepEqual([changes[0].amount.before, changes[0].detail], [
    0,
    'The figures are for layout "small" in pool "main".',
  ]);
});

Deno.test("failures with every seed are worse than none, unless they are very few", () => {
  const failing = (counts) =>
    example("nvk", "occupancy", ({ scan }) => {
      for (const run of scan.runs.filter(({ params }) => params.occupancy === "90%")) {
        run.outcomes.fragmented = counts[run.seed - 1];
        run.outcomes.ok -= counts[run.seed - 1];
      }
    });
  const none = example("nvk", "occupancy");
  assert.deepEqual(listed(none, failing([40, 64, 94])), ["worse failure-rate"]);
  assert.deepEqual(listed(failing([40, 64, 94]), none), ["better failure-rate"]);
  assert.deepEqual(listed(none, failing([6, 6, 6])), ["worse failure-rate"]);
  assert.deepEqual(listed(none, failing([1, 1, 1])), []);
  assert.deepEqual(listed(none, failing([0, 0, 94])), []);
});

Deno.test("reports of one driver with other seeds are samples", () => {
  const seeds = (driver) =>
    [1, 2, 3].map((seed) => example(driver, "mixed-churn", (one) => one.seed = seed));
  const { pairs } = compareDrivers(seeds("radv"), seeds("radv-22").reverse());
  assert.equal(pairs.length, 1);
  assert.match(pairs[0].changes[0].amount.text, /^\+1\.3 percentage points .* 3 paired seeds/);
});

Deno.test("a smaller largest set is worse at any conclusive point", () => {
  const last = (fields) =>
    edited(
      "checkerboard-measured",
      ({ pools }) => Object.assign(pools[0].largestServed.at(-1), fields),
    );
  assert.deepEqual(last({ largest: 64 }), ["worse largest-set"]);
  assert.deepEqual(last({ largest: 64, bound: "maxPerSetDescriptors" }), []);
  assert.deepEqual(last({ largest: 64, free: 64 }), []);
});

Deno.test("latency fails only past the factor, and only on precise figures", () => {
  const timed = (medianNs, fields) =>
    example("radv-22", "latency", ({ timing }) => {
      timing.calls = [{ call: "allocate", samples: 1000, cold: false, medianNs, ...fields }];
    });
  assert.equal(pairOf(timed(100), timed(300)).latency[0].ratio, 3);
  assert.deepEqual(listed(timed(100), timed(300)), []);
  assert.deepEqual(listed(timed(100), timed(300), { latencyFactor: 3 }), []);
  assert.deepEqual(listed(timed(100), timed(300), { latencyFactor: 2 }), ["worse latency"]);
  assert.deepEqual(listed(timed(300), timed(100), { latencyFactor: 2 }), ["better latency"]);
  for (const fields of [{ cold: true }, { resolutionNs: 100 }, { samples: 5 }]) {
    assert.deepEqual(listed(timed(100, fields), timed(300), { latencyFactor: 2 }), []);
  }
});
