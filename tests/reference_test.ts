import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { poolscope, run } from "./support/cli.ts";
import { testOn } from "./support/lab.ts";
import { readJson, ROOT, scratch } from "./support/scratch.ts";

const checkerboard = Deno.readTextFileSync(join(ROOT, "scenarios/08-checkerboard.yaml"));

testOn(
  "radv-22",
  "--with-reference adds marked columns for matching scenarios, and fails nothing",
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
    assert.deepEqual([reports.length, /turnip [\d.]+\s+\(shipped\)/.test(out)], [1, true]);
    assert.doesNotMatch(out, /Not compared|driver-leak/);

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
    assert.deepEqual(scenarios.map(({ name, changed }) => [name, changed]), [
      ["checkerboard", true],
      ["mine", false],
    ]);

    const alone = await run([edited], ["--lab", driver, "--with-reference"]);
    assert.deepEqual([/added nothing/.test(alone.err), /shipped/.test(alone.out)], [true, false]);
  },
);
