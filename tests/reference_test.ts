import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { poolscope, run } from "./support/cli.ts";
import { testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { readJson, ROOT, scratch } from "./support/scratch.ts";

const checkerboard = Deno.readTextFileSync(join(ROOT, "scenarios/08-checkerboard.yaml"));

testOn(
  "radv-22",
  "--with-reference adds the shipped results of matching scenarios, and never changes the exit code",
  async (driver) => {
    const edited = checkerboard.replace("count: 64", "count: 65").replace(
      "name: checkerboard",
      "name: mine",
    );
    const { out, folder, reports } = await run([checkerboard, edited], [
      "--lab",
      driver,
      "--with-reference",
    ]);
    assert.equal(reports.length, 1);
    // Only the shipped reports lack the edited scenario, and only their drivers leak.
    assert.doesNotMatch(out, /not run|driver-leak/);

    const compared = scratch();
    const { code } = await poolscope([
      "compare",
      folder,
      "--with-reference",
      "--fail-on-change",
      "--out",
      compared,
    ]);
    const { reports: [own, ...shipped], scenarios } = readJson(compared, "comparison.json");
    assert.deepEqual(
      [code, own.label, shipped.length >= 8 && shipped.every((one) => one.shipped)],
      [0, driver, true],
    );
    const { label } = shipped.find(({ device }) => device.lab.name === "turnip");
    assert.match(label, /^turnip [\d.]+ \(.+\)$/);
    assertMentions(out, label);
    assert.deepEqual(scenarios.map(({ name, changed }) => [name, changed]), [
      ["checkerboard", true],
      ["mine", false],
    ]);

    const alone = await run([edited], ["--lab", driver, "--with-reference"]);
    assertMentions(alone.err, "warning", "--with-reference");
    assert.doesNotMatch(alone.out, /turnip/);
  },
);
