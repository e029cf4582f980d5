// A driver is blamed only where nothing else could explain what happened.

import { compare } from "../src/report/compare/comparison.ts";
import { assert } from "./support/assert.ts";
import { run } from "./support/cli.ts";
import { finding } from "./support/fake_device.ts";
import { faultyLaunch, launchOf, runText, testOn } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { caseText } from "./support/scenarios.ts";
import { scratch } from "./support/scratch.ts";

const runCase = async (driver, name) => runText(await launchOf(driver), caseText(`blame/${name}`));
const blamed = ({ findings }) =>
  findings.filter(({ fault }) => fault === "driver").map(({ id }) => id);

const OVERFILL = `
layouts: { one: { uniform_buffer: 1 } }
pools: { p: { maxSets: 2000, flags: [free_descriptor_set], sizes: { uniform_buffer: 4 } } }
steps:
  - allocate: { pool: p, layout: one, count: 1004 }`;

testOn(
  ["honeykrisp", "radv"],
  "running out of drm-shim's 4 GiB is reported as lab-limit",
  async () => {
    for (
      const [driver, name] of [["honeykrisp", "bindless-many-pools"], ["radv", "recreate-bindless"]]
    ) {
      const { findings } = await runCase(driver, name);
      assert.deepEqual(
        findings.map(({ id, fault }) => `${id} ${fault}`),
        ["lab-limit nobody"],
        driver,
      );
    }
  },
);

testOn(
  "lavapipe-22",
  "a crash with a layout that exceeds a device limit names the limit and blames no driver",
  async (driver) => {
    const result = await runCase(driver, "limits-inline-blocks");
    assert.deepEqual([result.status, blamed(result)], ["crashed", []]);
    const { message } = finding(result, "device-limit");
    assertMentions(message, "maxDescriptorSetInlineUniformBlocks", 64, 8);
  },
);

testOn(
  "radv",
  "a scenario is skipped if a pool's mutable type list is unsupported",
  async (driver) => {
    const { status, reason } = await runCase(driver, "mutable-pool-list-unsupported");
    assert.equal(status, "skipped");
    assertMentions(reason, "mutable", '"p"');
  },
);

testOn(
  ["nvk", "radv"],
  "FRAGMENTED_POOL is allowed after a free, and wrong without one",
  async () => {
    const afterFree = await runCase("nvk", "nvk-hole-elsewhere");
    assert.deepEqual([
      afterFree.allocations.codes.VK_ERROR_FRAGMENTED_POOL,
      finding(afterFree, "wrong-code"),
    ], [1, undefined]);
    const fresh = await runText(
      await launchOf("radv"),
      OVERFILL.replace("uniform_buffer: 1", "uniform_buffer: 64"),
    );
    assert.equal(finding(fresh, "wrong-code").fault, "driver");
  },
);

testOn(
  "radv",
  "an overcommitted pool's error code is disputable, and both readings are given",
  async (driver) => {
    const text = OVERFILL.replace("{ uniform_buffer: 4 }", "{ sampled_image: 2, sampler: 2 }")
      .replace("{ uniform_buffer: 1 }", "{ sampler: 7 }");
    const { fault, readings } = finding(await runText(await launchOf(driver), text), "wrong-code");
    assert.deepEqual([fault, readings.length], ["unknown", 2]);
  },
);

testOn(
  "swiftshader",
  "a driver's own crash is blamed, unless a resource limit could explain it",
  async () => {
    const launch = await faultyLaunch("crash", 3);
    assert.deepEqual(blamed(await runText(launch, OVERFILL)), ["crash"]);
    const wrapper = ["sh", "-c", 'ulimit -f 2000000; exec "$@"', "sh", ...launch.wrapper];
    const limited = await runText({ ...launch, wrapper }, OVERFILL);
    assert.deepEqual([blamed(limited), /ulimit -f/.test(finding(limited, "crash").message)], [
      [],
      true,
    ]);
  },
);

testOn("swiftshader", "a SIGXFSZ from another process is not blamed on the driver", async () => {
  // The driver waits in a call, so that the signal is sure to arrive inside one.
  const launch = await faultyLaunch("hang", 3);
  const script = '(while sleep 1.5; do kill -XFSZ $$ || exit; done) >/dev/null 2>&1 & exec "$@"';
  const wrapper = ["sh", "-c", script, "sh", ...launch.wrapper];
  const result = await runText({ ...launch, wrapper }, OVERFILL);
  assert.deepEqual([blamed(result), finding(result, "crash").fault], [[], "unknown"]);
});

testOn("swiftshader", "a driver's own abort is blamed if it happens again", async () => {
  const launch = await faultyLaunch("abort", 3);
  assert.deepEqual(blamed(await runText(launch, OVERFILL)), ["crash"]);
  const script = 'mkdir "$0/once" 2>/dev/null || export FAULT=none; exec "$@"';
  const wrapper = ["sh", "-c", script, scratch(), ...launch.wrapper];
  const once = await runText({ ...launch, wrapper }, OVERFILL);
  assert.deepEqual([blamed(once), finding(once, "crash").fault], [[], "unknown"]);
});

for (const name of ["radv", "turnip"]) {
  testOn(
    name,
    "allocation callbacks show one leaked block for each failed allocation, and an overrun",
    async (driver) => {
      const leaking = await runText(
        await launchOf(driver),
        `${OVERFILL}\n  - expect: { findings: { driver-leak: 1 } }`,
      );
      const failures = leaking.allocations.outcomes.exhausted.toLocaleString("en");
      const leak = finding(leaking, "driver-leak");
      assert.equal(leak.command, "vkAllocateDescriptorSets");
      // The message counts the leaked blocks, and then the calls that leaked them.
      assertMentions(leak.message, new RegExp(`\\b${failures}\\b.*\\b${failures} failed`));
      assert.deepEqual(leaking.expectations, { checked: 1, failed: [] });
      const { message } = finding(await runCase(driver, "variable-immutable-small"), "overrun");
      assertMentions(message, `${driver === "radv" ? 224 : 912} bytes`, "end");
      assert.doesNotMatch(message, /at least/);
    },
  );
}

testOn(
  "lavapipe-22",
  "an injected host allocation failure fails one call, and the pool still works",
  async (driver) => {
    const result = await runText(
      await launchOf(driver),
      `
layouts: { one: { uniform_buffer: 1 } }
pools: { p: { maxSets: 4, sizes: { uniform_buffer: 4 } } }
steps:
  - failHostAllocation: 3
  - allocate: { pool: p, layout: one, count: 5 }`,
    );
    assert.deepEqual(result.allocations.codes, { VK_SUCCESS: 4, VK_ERROR_OUT_OF_HOST_MEMORY: 1 });
    // This driver leaves the failed call's handle as it was.
    assert.deepEqual([result.findings.map(({ id }) => id), result.callbackPass], [[
      "handles-not-null",
    ], "whole"]);
  },
);

testOn("radv", "a leak is a change only against a report that looked for leaks", async (driver) => {
  const { reports: [report] } = await run([OVERFILL], ["--lab", driver]);
  const [result] = report.scenarios;
  const findings = result.findings.filter(({ id }) => id !== "driver-leak");
  const before = (callbackPass) => ({
    ...report,
    scenarios: [{ ...result, findings, callbackPass }],
  });
  assert.deepEqual([undefined, "whole"].map((pass) => compare([before(pass), report]).changed), [
    false,
    true,
  ]);
});

testOn(
  "honeykrisp",
  "the profile sees the extra element of each variable binding",
  async (driver) => {
    const text = Deno.readTextFileSync(
      new URL("../scenarios/28-variable-count-fill.yaml", import.meta.url),
    );
    const { reports: [{ profile: { variableCount } }] } = await run([text], ["--lab", driver]);
    assert.deepEqual([variableCount.verdict, variableCount.values.served], ["broken", 896]);
  },
);

testOn(
  "swiftshader",
  "a SIGSEGV or SIGABRT from another process does not end a worker",
  async () => {
    const launch = await faultyLaunch("hang", 3);
    const script =
      '(sleep 2; while sleep 0.2; do kill -SEGV $$ && kill -ABRT $$ || exit; done) >/dev/null 2>&1 & exec "$@"';
    const wrapper = ["sh", "-c", script, "sh", ...launch.wrapper];
    const result = await runText({ ...launch, wrapper }, OVERFILL, { timeoutMs: 3500 });
    assert.deepEqual([result.status, blamed(result)], ["timed-out", []]);
  },
);

// V8 can crash if a callback deoptimises the code that is making the Vulkan call.
testOn("lavapipe-22", "callbacks survive a long, optimised run", async (driver) => {
  const { status, callbackPass } = await runText(
    await launchOf(driver),
    `
allocationCallbacks: true
layouts: { l: { uniform_buffer: 1 } }
allocators: { a: { strategy: ring, countSets: false, pool: { maxSets: 64, sizes: { uniform_buffer: 64 } } } }
steps: [{ frames: { allocator: a, count: 400, sets: { l: 100 } } }]`,
  );
  assert.deepEqual([status, callbackPass], ["completed", "whole"]);
});

testOn(
  "radv-22",
  "a broken guarantee that needs an odd inline uniform block size is disputable",
  async (driver) => {
    const text = Deno.readTextFileSync(new URL("../docs/faults/odd-bytes.yaml", import.meta.url));
    const result = await runText(await launchOf(driver), text);
    const { readings } = result.findings.find(({ id }) => id === "broken-guarantee");
    assert.deepEqual([blamed(result), readings.length], [[], 2]);
  },
);

testOn(
  "nvk",
  "no driver is blamed when a host-only layout exceeds a limit that may apply to it",
  async (driver) => {
    const result = await runText(
      await launchOf(driver),
      `
layouts: { l: { flags: [host_only_pool], bindings: [{ type: uniform_buffer_dynamic, count: 297 }] } }
pools: { p: { maxSets: 4, flags: [host_only], sizes: { uniform_buffer_dynamic: 1188 } } }
steps: [{ allocate: { pool: p, layout: l, count: 4 } }]`,
    );
    assert.deepEqual([blamed(result), result.findings.map(({ id }) => id)], [[], [
      "crash",
      "device-limit",
    ]]);
  },
);

testOn(
  "radv",
  "drm-shim memory that one scenario used does not affect the next",
  async (driver) => {
    const text = caseText("blame/recreate-bindless");
    const texts = [text.replace("times: 300", "times: 100"), text, text];
    const { reports: [{ scenarios }] } = await run(texts, ["--lab", driver]);
    assert.deepEqual(scenarios.map(({ allocations }) => allocations.outcomes.ok), [100, 134, 134]);
  },
);

testOn(
  ["radv", "honeykrisp", "lavapipe-22"],
  "expect counts the findings as they are reported, after blame is decided",
  async () => {
    const failures = async (driver, name, findings) => {
      const step = `{ expect: { findings: { ${findings} } } }`;
      const text = caseText(`blame/${name}`).trimEnd();
      const whole = text.endsWith("]") ? `${text.slice(0, -1)}, ${step}]` : `${text}\n  - ${step}`;
      return (await runText(await launchOf(driver), whole)).expectations.failed.length;
    };
    assert.deepEqual([
      await failures("radv", "recreate-bindless", "lab-limit: 1, pool-creation-failed: 0"),
      await failures("honeykrisp", "bindless-many-pools", "lab-limit: 1"),
      await failures("honeykrisp", "bindless-many-pools", "crash: 1"),
      await failures("lavapipe-22", "limits-inline-blocks", "crash: 1, device-limit: 1"),
    ], [0, 0, 1, 0]);
  },
);

testOn("turnip", "an overrun that is longer than the guard is still seen", async (driver) => {
  const text = caseText("blame/variable-immutable-small").replace("count: 16", "count: 120");
  const result = await runText(await launchOf(driver), text);
  // The measured run has no guard bytes, and may crash as well.
  assert.deepEqual([blamed(result).includes("overrun"), result.callbackPass], [true, "whole"]);
  assert.match(result.findings.find(({ id }) => id === "overrun").message, /at least [\d,]+ bytes/);
});

testOn(
  "radv-22",
  "no driver is blamed for a pool that exceeds the update-after-bind limit",
  async (driver) => {
    const { findings } = await runText(
      await launchOf(driver),
      `
layouts: { l: { storage_buffer: 1 } }
pools:
  past: { maxSets: 1, flags: [update_after_bind], sizes: { storage_buffer: 268435456 } }
  plain: { maxSets: 1, sizes: { storage_buffer: 268435456 } }
steps: [{ allocate: { pool: past, layout: l } }, { allocate: { pool: plain, layout: l } }]`,
    );
    const broken = findings.filter(({ id }) => id === "broken-guarantee");
    assert.deepEqual(broken.map(({ pool, fault }) => `${pool} ${fault}`).sort(), [
      "past unknown",
      "plain driver",
    ]);
  },
);
