// The HTML page of `check`, `record` and `stress`.

import { join } from "node:path";
import { parseRules } from "../src/analysis/check/suppress/file.ts";
import { conclusionOf } from "../src/report/check/conclusion.ts";
import { renderCheckPage } from "../src/report/check/page.ts";
import { assert } from "./support/assert.ts";
import { browserTest } from "./support/browser.ts";
import { poolscope } from "./support/cli.ts";
import { assertMentions, numbersIn } from "./support/mentions.ts";
import { Program } from "./support/program.ts";
import { buildProgram, lineOf, underLayer } from "./support/programs.ts";
import { HOSTILE } from "./support/reports.ts";
import { casePath } from "./support/scenarios.ts";
import { scratch } from "./support/scratch.ts";

const PHONE = { width: 360, height: 740 };
const overflows = (page) => page.evaluate(() => document.documentElement.scrollWidth > innerWidth);

browserTest("a crash shows on the first screen, also on a phone in dark mode", async () => {
  const file = join(scratch(), "new/page.html");
  await underLayer("stress", [await buildProgram("ignores-the-result")], {
    options: ["--html", file],
  });
  return Deno.readTextFileSync(file);
}, async (page) => {
  const line = lineOf("ignores-the-result.c", "take(pool");
  assert.match(
    await page.innerText(".stack"),
    new RegExp(`main\\s+\\S+ignores-the-result.c:${line}`),
  );
  const caption = await page.innerText("figcaption small");
  assertMentions(caption, "storage_buffer");
  // The peak and the limit, then the failed allocations and the unrecovered ones.
  assert.deepEqual(numbersIn(caption), [32, 32, 1, 1]);
  assert.match(await page.innerText(".blocks pre"), /VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 33/);
  await page.emulateMedia({ colorScheme: "dark" });
  for (const size of [page.viewportSize(), PHONE]) {
    await page.setViewportSize(size);
    const mark = await page.locator(".unserved.rule").boundingBox();
    assert.ok(mark.height > 50 && mark.y + mark.height < size.height, JSON.stringify(mark));
    assert.equal(await overflows(page), false);
  }
});

browserTest(
  "the first screen shows the verdict, the failing call site, the pool's owners and the cost",
  async () => {
    const program = await buildProgram("who-fills-it", "-fno-optimize-sibling-calls");
    return renderCheckPage((await underLayer("stress", [program])).scenarios);
  },
  async (page) => {
    assert.match(await page.innerText("h1"), /^✖.*not recover/);
    assert.match(
      await page.innerText(".result"),
      /unserved[^]*\u00a0draw_terrain who-fills-it.c:\d+/,
    );
    assert.match(await page.innerText(".owners"), /85%\s+draw_text[^]*15%\s+draw_models/);
    assertMentions(await page.innerText(".cost"), "submit", /\d (pool )?calls/);
    const [text, models] = await Promise.all(
      [".p0", ".p1"].map((band) => page.locator(`path${band}`).boundingBox()),
    );
    assert.equal((text.height / models.height).toFixed(2), "0.85");
    const overview = await page.locator(".answers").boundingBox();
    assert.ok(overview.y + overview.height < page.viewportSize().height);
  },
);

Deno.test("the heading states the most severe problem that is not suppressed", () => {
  const headingOf = (then, ending, options) => {
    const program = new Program({ isRunning: true });
    const [layout, pool] = [program.layout(), program.pool(1)];
    program.from("draw").allocate(pool, layout);
    then(program, pool, layout);
    return conclusionOf(program.verdict(ending, options));
  };
  const fail = (program, pool, layout) => program.fail(pool, layout);
  const recover = (program, pool, layout) => {
    program.fail(pool, layout);
    program.allocate(program.pool(1), layout);
  };
  const suppress = parseRules("rules", "unserved:draw");
  const exceedLimits = (program, pool, layout) => program.allocate(pool, layout);
  const cases = [
    [headingOf(() => {}, "finished"), "fine", /fit/],
    [headingOf(recover, "finished"), "fine", /recovered/],
    [headingOf(fail, "stopped"), "warning", /known/],
    [headingOf(fail, "finished"), "error", "may"],
    [headingOf(fail, "crashed"), "error", "not recover"],
    [headingOf(fail, "crashed", { suppress }), "fine", /\b1 suppress/],
    [headingOf(exceedLimits, "finished"), "error", /too small|exceed/],
  ];
  for (const [{ tone, headline: text }, expectedTone, token] of cases) {
    assert.equal(tone, expectedTone, text);
    assertMentions(text, token);
  }
  assert.equal(new Set(cases.map(([{ headline }]) => headline)).size, cases.length);
});

browserTest(
  "hundreds of allocators with hostile names fit in 300 kB, and their names are escaped",
  () => {
    const program = new Program();
    const layout = program.layout();
    const pools = Array.from({ length: 300 }, (_, i) => program.pool(i + 1));
    pools.forEach((pool) => program.name(pool, HOSTILE + "x".repeat(3000)));
    for (let frame = 0; frame < 400; frame++) {
      pools.forEach((pool, i) => {
        if (frame % 7 === i % 7) program.reset(pool);
        if ((frame + i) % 50 === 0) program.fail(pool, layout);
        else program.allocate(pool, layout);
      });
      program.present();
    }
    const checked = program.verdict();
    checked.findings[0].stack = [{ function: HOSTILE, file: HOSTILE, line: 1 }];
    return renderCheckPage(Array(5).fill({ ...checked, name: HOSTILE }));
  },
  async (page, html) => {
    assert.ok(new TextEncoder().encode(html).length < 300_000);
    assert.equal(await page.locator("img, script").count(), 0);
    assert.ok(
      (await page.locator(".stack").first().innerText()).includes('<img src=x onerror="alert(1)">'),
    );
    await page.setViewportSize(PHONE);
    assert.equal(await overflows(page), false);
  },
);

Deno.test("a chart has the descriptors in use and declared in each frame, summed over an allocator's pools", () => {
  const program = new Program();
  const [layout, first] = [program.layout(2), program.pool(9, { count: 4 })];
  program.allocate(first, layout, layout);
  program.present();
  program.fail(first, layout);
  const second = program.pool(9, { count: 8 });
  const set = program.allocate(second, layout);
  program.present();
  program.free(set);
  program.present();
  program.present();
  program.fail(second, [layout, layout, layout, layout, layout]);
  const { charts: [{ budget, unit, pools, points }] } = program.verdict().usageCharts;
  assert.deepEqual([budget, unit, pools], ["uniform_buffer", "frame", 2]);
  assert.deepEqual(
    points.held.map((held, i) => [held, points.declared[i], points.refused[i], points.unserved[i]]),
    [
      [4, 4, 0, 0],
      [6, 12, 1, 0],
      [6, 12, 0, 0],
      [4, 12, 0, 0],
      [4, 12, 1, 1],
    ],
  );
});

Deno.test("check renders a page for a scenario too, and --html overwrites only a page that poolscope wrote", async () => {
  const folder = scratch({ "notes.html": "<p>mine</p>" });
  const check = (name) =>
    poolscope(["check", casePath("advice/slow-leak"), "--html", join(folder, name)]);
  assert.deepEqual([(await check("a.html")).code, (await check("a.html")).code], [1, 1]);
  assert.match(Deno.readTextFileSync(join(folder, "a.html")), /<svg[^]*leak[^<]*\b1 set \w+ round/);
  const toFolder = await check("new/");
  assert.equal(toFolder.code, 2);
  assertMentions(toFolder.err, "--html", /folder|directory/);
  const { code, err } = await check("notes.html");
  assert.equal(code, 2);
  assertMentions(err, "notes.html", "--html");
  assert.equal(Deno.readTextFileSync(join(folder, "notes.html")), "<p>mine</p>");
});
