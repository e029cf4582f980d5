import { assert } from "../../../tests/support/assert.ts";
import { stored } from "../../../tests/support/reports.ts";
import { comparisonMarkdown } from "../ci.ts";
import { resultsCsv } from "../csv.ts";
import { renderPage } from "../html/page.ts";
import { compare } from "./comparison.ts";
import { namesOf, shortDeviceName } from "./names.ts";

const [RADV, NVK] = ["radv", "nvk"].map((driver) =>
  stored(driver, (report, scenario) => {
    report.scenarios = [scenario("failed-batch"), scenario("checkerboard")];
    report.profile = {};
  })
);

/** A report as a user would contribute it: from hardware, outside the lab. */
function contributed(
  name,
  { from = NVK, driver = "NVIDIA", version = "1.0", os = "linux", ...rest } = {},
) {
  const device = { ...from.device, name, lab: undefined, kind: "hardware" };
  device.driver = { ...device.driver, name: driver, version, info: version };
  return { ...from, device, host: { ...from.host, os }, ...rest };
}

const labels = (...reports) => namesOf(reports).map(({ label }) => label);
const rtx = (fields) => contributed("NVIDIA GeForce RTX 4090", fields);

Deno.test("a device's name loses its vendor, trademarks and chip, but is never empty", () => {
  const names = {
    "NVIDIA GeForce RTX 3070 Ti Laptop GPU": "RTX 3070 Ti Laptop",
    "AMD Radeon RX 7900 XTX (RADV NAVI31)": "Radeon RX 7900 XTX",
    "AMD Radeon(TM) Graphics": "Radeon Graphics",
    "Intel(R) Arc(tm) A770 Graphics (DG2)": "Arc A770",
    "Intel(R) UHD Graphics 620 (KBL GT2)": "Intel UHD Graphics 620",
    "Turnip Adreno (TM) 740": "Adreno 740",
    "SwiftShader Device (Subzero)": "SwiftShader",
    "NVK ": "NVK",
    "(unknown)": "(unknown)",
    "": "device",
  };
  for (const [name, short] of Object.entries(names)) assert.equal(shortDeviceName({ name }), short);
});

Deno.test("only what tells reports apart is added, and the file's name last", () => {
  assert.deepEqual(
    labels(rtx({ driver: "NVK" }), rtx({ version: "2.0" }), rtx({}), rtx({ os: "windows" })),
    [
      "RTX 4090 (NVK)",
      "RTX 4090 (NVIDIA) 2.0",
      "RTX 4090 (NVIDIA) 1.0 (Linux)",
      "RTX 4090 (NVIDIA) 1.0 (Windows)",
    ],
  );
  const inFiles = (...files) => labels(...files.map((file) => ({ ...RADV, file })));
  assert.deepEqual(inFiles("old/radv.json", "new\\radv.json"), ["radv (old)", "radv (new)"]);
  assert.deepEqual(inFiles("x/a.json", "x/b.json", "y/a.json"), [
    "radv (a) (x)",
    "radv (b)",
    "radv (a) (y)",
  ]);
  assert.deepEqual(inFiles("a.json", "a.json"), ["radv", "radv (2)"]);
});

Deno.test("a label is the whole name, unless several devices have it", () => {
  const labelled = (report, label) => ({ ...report, label });
  assert.deepEqual(
    labels(labelled(RADV, "ci"), labelled(NVK, "ci"), labelled(RADV, "mine"), RADV),
    ["ci radv", "ci nvk", "mine", "radv"],
  );
});

Deno.test("other seeds are pooled across files, but never across labels", () => {
  const driversOf = (field) => {
    const reports = [1, 2].map((seed) => ({
      ...RADV,
      [field]: `run${seed}`,
      scenarios: RADV.scenarios.map((result) => ({ ...result, seed })),
    }));
    const rows = resultsCsv(compare(reports)).trim().split("\r\n").slice(1);
    return [...new Set(rows.map((row) => row.split(",")[0]))];
  };
  assert.deepEqual(driversOf("file"), ["radv"]);
  assert.deepEqual(driversOf("label"), ["run1", "run2"]);
});

Deno.test("reports of one driver with equal results count once, and share a column", () => {
  const radeon = (name) => contributed(name, { from: RADV, driver: "radv" });
  const comparison = compare([
    radeon("AMD Radeon RX 7900 XTX (RADV NAVI31)"),
    rtx({}),
    radeon("AMD Radeon RX 6600 (RADV NAVI23)"),
    rtx({ os: "windows" }),
    contributed("Other driver, equal results", { driver: "NVK" }),
    contributed("Same driver, other results", { from: RADV }),
  ]);
  assert.deepEqual(comparison.columns.map(({ group }) => group), [0, 1, 0, 1, 4, 5]);
  const page = renderPage(comparison);
  assert.match(page, /2 of 4 drivers have a bug/);
  assert.match(page, /AMD Radeon RX 6600 \(RADV NAVI23\)/);
  assert.match(
    comparisonMarkdown(comparison),
    /Scenario \| Radeon RX 7900 XTX \\?\+1 \| RTX 4090 \\?\+1 \| Other/,
  );
});

Deno.test("labelled reports with equal results keep their columns", () => {
  const comparison = compare(["a", "b", "c"].map((label) => ({ ...RADV, label })));
  assert.match(comparisonMarkdown(comparison), /Scenario \| a \| b \| c/);
  assert.match(renderPage(comparison), /Descriptor pools on 1 driver</);
});
