import { assert } from "../../../tests/support/assert.ts";
import { stored } from "../../../tests/support/reports.ts";
import { compare, headline } from "./comparison.ts";

/** A report of one completed scenario without findings, with these fields replaced. */
const reportOf = (fields = {}, run = {}) =>
  stored("radv-22", (report, scenario) => {
    report.scenarios = [{ ...scenario("checkerboard"), findings: [], ...fields }];
    Object.assign(report.run, run);
  });

const found = (id, fault) => ({ id, fault, severity: "error", message: "", rule: "", advice: "" });

/** Compares an edited report with an unedited one. Returns the cell's state and whether it changed. */
function against(fields, run) {
  const { rows, changed } = compare([reportOf(), reportOf(fields, run)]);
  return [rows[0].cells[1].state, changed];
}

Deno.test("exceeding the memory limit is a change only under the same limit", () => {
  const status = "memory-limit";
  assert.deepEqual(against({ status }), ["ran", true]);
  assert.deepEqual(against({ status }, { memoryLimitBytes: 2 ** 20 }), ["unfinished", false]);
});

Deno.test("a crash is a change only when it is a driver bug", () => {
  const crash = (fault) => against({ status: "crashed", findings: [found("crash", fault)] });
  assert.deepEqual(crash("driver"), ["ran", true]);
  assert.deepEqual(crash("unknown"), ["unfinished", false]);
});

Deno.test("a hang is a change", () => {
  const findings = [found("hang", "unknown")];
  assert.deepEqual(against({ status: "timed-out", findings }), ["ran", true]);
});

Deno.test("handles that are not set to null are a change, though every count is the same", () => {
  assert.deepEqual(against({ findings: [found("handles-not-null", "driver")] }), ["ran", true]);
});

Deno.test("a scenario that ran in one report only is not called unchanged", () => {
  const comparison = compare([reportOf(), reportOf({ status: "skipped" })]);
  assert.match(headline(comparison), /nothing could be compared/);
});

Deno.test("findings of one id are grouped only if their `fault` is the same", () => {
  const reports = ["driver", "unknown", "driver"]
    .map((fault) => reportOf({ findings: [found("broken-guarantee", fault)] }));
  assert.deepEqual(
    compare(reports).findings.map(({ example, columns }) => [example.fault, columns]),
    [["driver", [0, 2]], ["unknown", [1]]],
  );
});

/** Whether a call that took 90 to 110 ns, with a median of 100, is said to have become slower. */
function slowed({ medianNs = 1000, p10Ns = medianNs, samples = 1000, timerNs = 20 }) {
  const timed = (figures) => {
    const calls = [{ call: "allocate", cold: false, samples, p99Ns: 5000, ...figures }];
    return reportOf({ timing: { timerNs, calls, byLoad: [] } });
  };
  return compare([
    timed({ p10Ns: 90, medianNs: 100, p90Ns: 110 }),
    timed({ p10Ns, medianNs, p90Ns: medianNs }),
  ]).timing.changes.length > 0;
}

Deno.test("timings are compared from 200 samples", () => {
  assert.deepEqual([slowed({ samples: 199 }), slowed({ samples: 200 })], [false, true]);
});

Deno.test("a timing must lie outside the other's spread by more than the clock's cost", () => {
  assert.deepEqual([slowed({ p10Ns: 130 }), slowed({ p10Ns: 131 })], [false, true]);
});

Deno.test("a median must more than double to count as a change", () => {
  assert.deepEqual([slowed({ medianNs: 200 }), slowed({ medianNs: 201 })], [false, true]);
});
