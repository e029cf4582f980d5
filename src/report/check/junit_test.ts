import { assert } from "../../../tests/support/assert.ts";
import { storedChecks } from "../../../tests/support/stored_checks.ts";
import { checksAsJunit, JUNIT_SIGNATURE } from "./junit.ts";

/** Each case's name, and the name of its first element. */
const casesOf = (results) =>
  Array.from(
    checksAsJunit(results).matchAll(
      /<testcase classname="[^"]*" name="([^"]*)" time="0"><([\w/-]+)/g,
    ),
    ([, name, element]) => [name, element],
  );

const namesWith = (element, results) =>
  casesOf(results).filter((one) => one[1] === element).map(([name]) => name);

Deno.test("a result has a failing case exactly if it does not pass", () => {
  for (const name of ["0.1.0/check", "unversioned/record", "unversioned/stress", "sweeps/stress"]) {
    for (const checked of storedChecks(name)) {
      const fails = namesWith("failure", [checked]).length > 0;
      assert.equal(fails, checked.outcome !== "passes", `${name} ${checked.name}`);
    }
  }
});

Deno.test("a sweep fails at its call site, and skips the one that it did not test", () => {
  const results = storedChecks("sweeps/sweep");
  assert.deepEqual(namesWith("failure", results), ["call site take in load_material"]);
  assert.deepEqual(namesWith("skipped", results), ["call site take in init_bloom"]);
});

Deno.test("a merged finding fails each of its call sites", () => {
  const [checked] = storedChecks("sweeps/sweep");
  const { id } = checked.swept.places.find(({ state }) => state === "proved");
  checked.findings.find(({ fails }) => fails).otherPlaces = [id];
  assert.equal(namesWith("failure", [checked]).length, 2);
});

Deno.test("names depend neither on lines nor on the order of the results", () => {
  const [moved] = storedChecks(
    "sweeps/sweep",
    (text) => text.replace(/("line": |main:)(\d)/g, "$19$2"),
  );
  moved.pools.reverse();
  moved.swept.places.reverse();
  assert.deepEqual(casesOf([moved]), casesOf(storedChecks("sweeps/sweep")));
});

Deno.test("a lab driver that failed and an interrupted sweep fail the run as a whole", () => {
  const [passing] = storedChecks("unversioned/record");
  const memory = [{ driver: "radv", whyUnknown: "driver-failed" }];
  for (
    const more of [{ memory }, {
      swept: { ...storedChecks("sweeps/sweep")[0].swept, places: [], stoppedBy: "interrupted" },
      sweep: [],
    }]
  ) {
    assert.deepEqual(namesWith("failure", [{ ...passing, ...more }]), ["the run as a whole"]);
  }
});

Deno.test("a program's names stay text", () => {
  const xml = checksAsJunit(
    storedChecks(
      "sweeps/sweep",
      (text) => text.replace(/my-game|make_pool|take/g, '<b>\\"&\\u0001'),
    ),
  );
  assert.ok(!xml.includes("<b>") && !xml.includes("\u0001"));
  assert.match(xml, /name="pool &lt;b&gt;&quot;&amp;\\u0001 in main"/);
  assert.match(xml, JUNIT_SIGNATURE);
});
