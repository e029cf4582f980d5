import { assert } from "../../../tests/support/assert.ts";
import { storedChecks } from "../../../tests/support/stored_checks.ts";
import { paramsText } from "../../model/format/runs.ts";
import { comparePrograms } from "./programs.ts";

const RELEASED = [
  "0.1.0/check",
  "0.1.0/record",
  "unversioned/check",
  "unversioned/record",
  "unversioned/stress",
  "sweeps/stress",
  "sweeps/sweep",
];

const MATERIALS = "make_pool in main:75";

/** A sweep with an error in load_material, after `change` has edited it. */
function sweep(change = (_checked) => {}, edit = undefined) {
  const [checked] = storedChecks("sweeps/sweep", edit);
  change(checked);
  return checked;
}

/** A run of `record` with a leak, from a release that named its pool "make_pool". */
function leak(change = (_checked) => {}) {
  const [checked] = storedChecks("unversioned/record");
  change(checked);
  return checked;
}

const poolNamed = ({ pools }, name) => pools.find((pool) => pool.name === name);
const withoutFindings = (checked) => checked.findings = [];

function changes(before, after, options = {}) {
  const { pairs } = comparePrograms([before].flat(), [after].flat(), options);
  return pairs.flatMap((pair) => {
    for (const { subject } of pair.changes) assert.ok(pair.compared.includes(subject));
    return pair.changes.map(({ direction, kind }) => `${direction} ${kind}`);
  });
}

const pairOf = (before, after) => comparePrograms([before], [after]).pairs[0];

Deno.test("each released result passes against itself, in any order", () => {
  for (const name of RELEASED) {
    const [before, after] = [storedChecks(name), storedChecks(name).reverse()];
    assert.equal(comparePrograms(before, after, { maxGrowth: 0 }).outcome, "passes", name);
    assert.deepEqual(changes(before, after), [], name);
  }
});

Deno.test("a rebuild with other lines, addresses, numbers and names changes nothing", () => {
  const rebuilt = sweep(
    undefined,
    (text) =>
      text.replace(/("line": |"offset": |main:|bloom:|mesh:|pool-|layout-)(\d+)/g, "$17$2")
        .replaceAll("my-game", "game-2").replaceAll("src/", "../other/").replaceAll("e0e7a08d", "0")
        .replaceAll('"load_material"', '"load_material.constprop.0"'),
  );
  assert.ok(poolNamed(rebuilt, "make_pool in main:775"));
  assert.deepEqual(changes(sweep(), rebuilt, { maxGrowth: 0 }), []);
  assert.deepEqual(pairOf(sweep(), rebuilt).notCompared, []);
});

Deno.test("a pool is matched with its name in an earlier release", () => {
  const renamed = (name) => leak((one) => one.pools[0].name = one.findings[0].pool = name);
  assert.deepEqual(changes(leak(), renamed("make_pool in main:7")), []);
  assert.deepEqual(changes(renamed("pool-1"), renamed("make_pool in main:7")), []);
});

Deno.test("findings are compared by function and by count", () => {
  assert.deepEqual(changes(sweep(withoutFindings), sweep()), ["new broken-recovery"]);
  assert.deepEqual(changes(sweep(), sweep(withoutFindings)), ["fixed broken-recovery"]);
  const twice = sweep(({ findings }) => findings.push({ ...findings[0] }));
  assert.deepEqual(changes(sweep(), twice), ["new broken-recovery"]);
  const elsewhere = sweep(({ findings }) => findings[0].stack[1].function = "draw_mesh");
  assert.deepEqual(changes(sweep(), elsewhere), ["new broken-recovery", "fixed broken-recovery"]);
  assert.deepEqual(changes(sweep(), sweep(({ findings }) => findings[0].stack.shift())), []);
});

Deno.test("a warning that becomes an error is worse, and the reverse is better", () => {
  const warns = sweep((one) =>
    Object.assign(one.findings[0], { id: "no-recovery", severity: "warning" })
  );
  assert.deepEqual(changes(warns, sweep()), ["worse broken-recovery"]);
  assert.deepEqual(changes(sweep(), warns), ["better no-recovery"]);
});

Deno.test("a suppressed finding fails nothing, and is not fixed", () => {
  const suppressed = sweep(({ findings }) => findings[0].suppressed = true);
  assert.deepEqual(changes(sweep(withoutFindings), suppressed), ["neutral broken-recovery"]);
  assert.deepEqual(changes(sweep(), suppressed), []);
});

Deno.test("a finding that the other run could not have shown is not compared", () => {
  const recorded = sweep((one) =>
    Object.assign(one, { findings: [], swept: undefined, sweep: undefined })
  );
  const leftOut = sweep((one) => {
    withoutFindings(one);
    Object.assign(one.sweep[0], { outcome: "not-reached", notTested: "max-runs" });
  });
  for (const blind of [recorded, leftOut]) {
    for (const pair of [pairOf(sweep(), blind), pairOf(blind, sweep())]) {
      assert.deepEqual([pair.changes, pair.notCompared.length], [[], 1]);
    }
  }
});

Deno.test("a program that newly fails is worse, and its leak is not fixed", () => {
  const crashes = leak((one) =>
    Object.assign(one, { findings: [], program: { exitCode: null, signal: "SIGSEGV" } })
  );
  assert.deepEqual(changes(leak(), crashes), ["worse program-failed"]);
  assert.deepEqual(changes(crashes, leak()), ["better program-failed"]);
  assert.deepEqual(changes(leak(), leak((one) => one.outcome = "unreadable")), ["new unreadable"]);
  assert.deepEqual(changes(leak(), leak(({ program }) => program.signal = "SIGTERM")), []);
});

Deno.test("a pool that newly fails without a finding is worse", () => {
  const withVerdict = (verdict) => {
    const [checked] = storedChecks("0.1.0/check");
    Object.assign(poolNamed(checked, "roomy").verdict, verdict);
    return checked;
  };
  const tooSmall = withVerdict({ state: "too-small", fails: true });
  assert.deepEqual(changes(withVerdict({}), tooSmall), ["worse verdict"]);
  assert.deepEqual(changes(tooSmall, withVerdict({})), ["better verdict"]);
  assert.deepEqual(
    changes(withVerdict({}), withVerdict({ state: "too-small", suppressed: true })),
    [],
  );
});

Deno.test("a peak is worse only past the limit", () => {
  const grown = sweep((one) => poolNamed(one, MATERIALS).needs.sizes.sampler = 330);
  assert.deepEqual(changes(sweep(), grown), ["neutral peak"]);
  assert.deepEqual(changes(sweep(), grown, { maxGrowth: 0.1 }), ["neutral peak"]);
  assert.deepEqual(changes(sweep(), grown, { maxGrowth: 0.09 }), ["worse peak"]);
  assert.deepEqual(changes(grown, sweep(), { maxGrowth: 0.05 }), ["better peak"]);
  const morePools = sweep(({ programAllocators }) => programAllocators[0].peakSets = 800);
  assert.deepEqual(changes(sweep(), morePools, { maxGrowth: 0.5 }), ["worse peak", "worse peak"]);
});

Deno.test("an allocator that adds pools is compared by the total of its pools", () => {
  /** Each pool of the allocator, whose peak is 400 sets, is `[sets, samplers]`. */
  const chain = (peakDescriptors, ...pools) =>
    sweep((one) => {
      one.programAllocators[0].peakDescriptors = peakDescriptors;
      for (const [index, [maxSets, sampler]] of pools.entries()) {
        one.pools[2 + index].needs = { maxSets, sizes: { sampler } };
      }
    });
  const compared = (before, after) => {
    const [{ changes, notCompared }] = comparePrograms([before], [after], { maxGrowth: 0.1 }).pairs;
    const listed = changes.map(({ direction, amount }) => [direction, amount.before, amount.after]);
    return [...listed, ...notCompared.map(() => "not compared")];
  };
  const [light, heavy] = [[[100, 300], [50, 150]], [[25, 300], [25, 300]]];
  const mixed = [[100, 300], [10, 90]];
  const grew = [["worse", 1200, 4800]];
  const heavier = chain({ sampler: 4800 }, ...heavy);
  assert.deepEqual(compared(chain({ sampler: 1200 }, ...mixed), heavier), grew);
  // Earlier releases stored no total.
  assert.deepEqual(compared(chain(undefined, ...light), heavier), grew);
  assert.deepEqual(compared(chain(undefined, ...light), chain(undefined, ...heavy)), grew);
  assert.deepEqual(compared(chain(undefined, ...mixed), heavier), ["not compared"]);
  assert.deepEqual(compared(chain(undefined, ...light), chain({ sampler: 2000 }, ...light)), []);
});

Deno.test("pools of one function are compared whatever the order of their lines", () => {
  const withPeaks = (...peaks) =>
    leak((one) => {
      one.findings = [];
      one.pools = peaks.map((maxSets, line) => (
        { ...one.pools[0], name: `make_pool in main:${line}`, needs: { maxSets, sizes: {} } }
      ));
    });
  const limit = { maxGrowth: 0.1 };
  assert.deepEqual(changes(withPeaks(10, 500), withPeaks(500, 10), limit), []);
  assert.deepEqual(changes(withPeaks(10), withPeaks(500, 10), limit), []);
  assert.deepEqual(changes(withPeaks(10, 500), withPeaks(500, 20), limit), ["worse peak"]);
});

Deno.test("reserved bytes are compared only on the same driver", () => {
  const reserving = (driver, reservedBytes) =>
    sweep((one) =>
      one.memory = [{ driver, reservedBytes, sites: [{ name: MATERIALS, reservedBytes }] }]
    );
  const after = (...memory) =>
    changes(reserving("radv", 1000), reserving(...memory), { maxGrowth: 0.5 });
  assert.deepEqual(after("radv", 2000), ["worse reserved-bytes", "neutral reserved-bytes"]);
  assert.deepEqual(after("nvk", 2000), []);
  assert.deepEqual(after("radv", null), []);
});

Deno.test("a stripped program is compared by count, with a warning", () => {
  const stripped = (...offsets) =>
    leak((one) => {
      one.pools[0].name = `pool-${offsets[0]}`;
      one.findings = offsets.map((offset) => (
        { ...one.findings[0], pool: one.pools[0].name, stack: [{ module: "game", offset }] }
      ));
    });
  assert.deepEqual(changes(stripped(1), stripped(2)), []);
  assert.deepEqual(changes(stripped(1), stripped(2, 3)), ["new leak"]);
  assert.match(pairOf(stripped(1), stripped(2)).warnings.join(), /no function names/);
});

Deno.test("scenarios are paired by name and parameters", () => {
  const run = (params, leaks) => {
    const checked = storedChecks("0.1.0/check")[1];
    const name = `leak (${paramsText(params)})`;
    return { ...checked, name, params, findings: leaks ? checked.findings : [] };
  };
  const before = [run({ a: 1, b: 1 }, false), run({ a: 2, b: 1 }, true)];
  assert.deepEqual(changes(before, [run({ b: 1, a: 2 }, true), run({ b: 1, a: 1 }, false)]), []);
  assert.deepEqual(changes(before, [...before, run({ a: 3, b: 1 }, true)]), ["new leak"]);
  assert.equal(comparePrograms(before, before).pairs[0].after, "leak (a=1, b=1)");
  assert.equal(comparePrograms(before, [run({ c: 1 }, true)]).outcome, "nothing-compared");
});

/**
 * A sweep whose call sites share an allocator two functions deep. Each of `findings` lists the
 * callers whose equal findings were merged into one.
 */
function withCallers(callers, ...findings) {
  return sweep((one) => {
    const [[finding], [row], [site]] = [one.findings, one.sweep, one.swept.places];
    const frames = (...names) => names.map((name) => ({ function: name, file: "a.c", line: 1 }));
    const stackOf = (caller) => frames("raw", "get", caller, "main");
    one.swept.places = callers.map((id) => ({ ...site, id, stack: stackOf(id) }));
    one.sweep = callers.map((place) => {
      const outcome = findings.flat().includes(place) ? "crashes" : "recovers";
      return { ...row, place, stack: stackOf(place), outcome };
    });
    one.findings = findings.map(([place, ...otherPlaces]) =>
      otherPlaces.length > 0
        ? { ...finding, place, otherPlaces, stack: frames("raw", "get") }
        : { ...finding, place, stack: stackOf(place) }
    );
  });
}

Deno.test("each call site of a merged finding is compared by itself", () => {
  const both = (...findings) => withCallers(["hud", "map"], ...findings);
  const [isNew, isFixed] = ["new broken-recovery", "fixed broken-recovery"];
  for (const merged of [both(["hud", "map"]), both(["map", "hud"])]) {
    assert.deepEqual(changes(both(["hud"]), merged), [isNew]);
    assert.deepEqual(changes(merged, both(["hud"])), [isFixed]);
    assert.match(JSON.stringify(pairOf(merged, both(["hud"])).changes), /raw in get in map/);
    assert.deepEqual(changes(withCallers(["hud"], ["hud"]), merged), [isNew]);
    assert.deepEqual(changes(merged, both(["hud"], ["map"])), []);
    assert.deepEqual(changes(both(["hud"], ["map"]), merged), []);
  }
});

Deno.test("one caller of an allocator does not stand in for another", () => {
  const both = (...findings) => withCallers(["hud", "map"], ...findings);
  assert.deepEqual(changes(both(["hud"]), both(["map"])), [
    "new broken-recovery",
    "fixed broken-recovery",
  ]);
  const hudLeftOut = both();
  Object.assign(hudLeftOut.sweep[0], { outcome: "not-reached", notTested: "max-runs" });
  assert.deepEqual(changes(hudLeftOut, both(["map"])), ["new broken-recovery"]);
  assert.deepEqual(changes(both(["map"]), withCallers(["hud"])), []);
  // A renamed caller has no exact match, so it is still the same call site.
  assert.deepEqual(changes(withCallers(["hud"], ["hud"]), withCallers(["ui"], ["ui"])), []);
});

Deno.test("a symptom that the other sweep did not look for is not compared", () => {
  const showing = (outcome, validated) =>
    sweep((one) => {
      one.sweep[0].outcome = outcome;
      one.validated = validated;
    });
  const clean = (lostWorkChecked) =>
    sweep((one) => {
      withoutFindings(one);
      one.sweep[0].outcome = "recovers";
      one.swept.lostWorkChecked = lostWorkChecked;
    });
  for (
    const pair of [
      pairOf(showing("loses-work"), clean(false)),
      pairOf(clean(false), showing("loses-work")),
      pairOf(showing("invalid-usage", true), clean(true)),
    ]
  ) {
    assert.deepEqual([pair.changes, pair.notCompared.length], [[], 1]);
  }
  assert.deepEqual(changes(showing("loses-work"), clean(true)), ["fixed broken-recovery"]);
  assert.deepEqual(changes(clean(true), showing("loses-work")), ["new broken-recovery"]);
  assert.deepEqual(changes(showing("crashes"), clean(false)), ["fixed broken-recovery"]);
  assert.deepEqual(changes(clean(false), showing("crashes")), ["new broken-recovery"]);
});

Deno.test("a new finding gives the file and line of its call", () => {
  const [{ detail }] = pairOf(sweep(withoutFindings), sweep()).changes;
  assert.match(detail, /load_material \(renderer\.c:46\)/);
});
