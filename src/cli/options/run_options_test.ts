import { basename } from "node:path";
import { assert } from "../../../tests/support/assert.ts";
import { stored } from "../../../tests/support/reports.ts";
import { Args } from "../args.ts";
import { failOnBugsOption, huntMatchesFailOn } from "./fail_on.ts";
import { labelOption } from "./label.ts";
import { selectFiles } from "./only.ts";
import { OutFolder } from "./out_folder.ts";

const given = (name, value) => new Args([`--${name}`, value], { [name]: { value: "X", help: "" } });

Deno.test("--only keeps the suite's order, counts the rest and suggests a name", () => {
  const { files, leftOut } = selectFiles(given("only", "ring, borrow,ring"));
  assert.deepEqual(files.map((file) => basename(file)), ["04-borrow.yaml", "25-ring.yaml"]);
  assert.equal(leftOut, selectFiles(new Args([], {})).files.length - 2);
  assert.throws(() => selectFiles(given("only", "borow")), /did you mean "borrow"/);
});

Deno.test("a label is one short line", () => {
  assert.equal(labelOption(given("label", " my build ")), "my build");
  for (const label of [" ", "a\nb", "x".repeat(61)]) {
    assert.throws(() => labelOption(given("label", label)), /--label expects/);
  }
});

Deno.test("a report is named by its label, and never replaces one with another label", () => {
  const folder = Deno.makeTempDirSync();
  const report = stored("radv", (report) => report.scenarios.length = 1);
  const write = (label) =>
    basename(new OutFolder(folder, "run").writeReport({ ...report, label }, label));
  try {
    assert.deepEqual(
      ["My/Build", "my build", "My/Build", undefined, "新", "comparison"].map(write),
      ["my-build", "my-build-2", "my-build", "radv", "radv-2", "comparison-radv"].map((stem) =>
        `${stem}.json`
      ),
    );
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
});

Deno.test("a hunt fails on a confirmed bug or a hang, and rejects what it cannot find", () => {
  const bug = (id, disputable, ...also) => ({ finding: { id }, disputable, also });
  const bugs = [
    bug("wrong-code", true),
    bug("hang", true),
    bug("overrun", false, bug("crash", false)),
  ];
  const failing = ["wrong-code", "hang", "overrun", "crash", "driver-leak"]
    .filter((id) => huntMatchesFailOn([id], bugs));
  assert.deepEqual(failing, ["hang", "overrun", "crash"]);
  assert.throws(() => failOnBugsOption(given("fail-on", "overcommit")), /cannot find "overcommit"/);
  assert.throws(() => failOnBugsOption(given("fail-on", "crsh")), /did you mean "crash"/);
});
