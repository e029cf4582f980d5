import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { poolscope, run } from "./support/cli.ts";
import { testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { stored } from "./support/reports.ts";
import { ENDLESS, LINEAR, simple } from "./support/scenarios.ts";
import { ROOT, scratch } from "./support/scratch.ts";

const NO_DRIVER = { VK_DRIVER_FILES: "/no/such.json", VK_ICD_FILENAMES: "/no/such.json" };
const FITS = simple(LINEAR, "allocate: { pool: main, layout: one, count: 16 }");
const OVERFILLED = simple(LINEAR, "allocate: { pool: main, layout: one, count: 17 }");

testOn("lavapipe-22", "--fail-on exits 1 for a finding in one scenario of two", async (driver) => {
  assert.equal(
    (await run([FITS, OVERFILLED], ["--lab", driver, "--fail-on", "overcommit"])).code,
    1,
  );
});

testOn("lavapipe-22", "a failed expect in one scenario of two exits 1", async (driver) => {
  const unmet = `${FITS}  - expect: { outcomes: { ok: 0 } }`;
  assert.equal((await run([FITS, unmet], ["--lab", driver])).code, 1);
});

Deno.test("check exits 1 when one file of two does not fit", async () => {
  assert.equal(
    (await poolscope(["check", scratch({ "a.yaml": FITS, "b.yaml": OVERFILLED })])).code,
    1,
  );
});

Deno.test("a change exits 1 only with --fail-on-change", async () => {
  const folder = scratch({
    "a.json": JSON.stringify(stored("radv-22")),
    "b.json": JSON.stringify(stored("lavapipe-22")),
  });
  const code = async (...args) =>
    (await poolscope(["compare", folder, "--out", scratch(), ...args])).code;
  assert.deepEqual([await code(), await code("--fail-on-change")], [0, 1]);
});

Deno.test("a hunt with no device exits 3", async () => {
  const args = ["hunt", "--cases", "1", "--out", join(scratch(), "out")];
  assert.equal((await poolscope(args, { env: NO_DRIVER })).code, 3);
});

Deno.test("a missing Deno permission exits 2, and is named", async () => {
  const { code, err } = await poolscope(["lab", "list"], { permissions: ["--allow-read"] });
  assert.equal(code, 2);
  assert.match(err, /--allow-env/);
});

Deno.test("check needs to read nothing but its input", async () => {
  const permissions = ["--allow-read=scenarios"];
  const { code } = await poolscope(["check", "scenarios/08-checkerboard.yaml"], { permissions });
  assert.equal(code, 0);
});

Deno.test("check needs no further permission for a capture that is large enough for a second thread", async () => {
  const capture = Deno.readFileSync(join(ROOT, "tests/cases/captures/ycbcr.gfxr"));
  // The padding is one block, whose header gives its size and marks it as a call that is skipped.
  const padded = new Uint8Array(capture.length + 12 + 2 ** 25);
  padded.set(capture);
  padded.set(new Uint8Array(Uint32Array.of(2 ** 25, 0, 4).buffer), capture.length);
  const file = join(scratch(), "large.gfxr");
  Deno.writeFileSync(file, padded);
  const { code, out } = await poolscope(["check", file], { permissions: [`--allow-read=${file}`] });
  assert.equal(code, 1);
  assert.equal(out, (await poolscope(["check", file])).out);
});

testOn("swiftshader", "--fail-on warns when it could not check for overruns", async (driver) => {
  const { code, err } = await run([ENDLESS], [
    ...["--lab", driver, "--timeout", "1", "--fail-on", "overrun"],
  ]);
  assert.equal(code, 0);
  assertMentions(err, "warning", "--fail-on", /leak/, /overrun/);
});
