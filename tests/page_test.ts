import { compare } from "../src/report/compare/comparison.ts";
import { renderPage } from "../src/report/html/page.ts";
import { comparisonJunit } from "../src/report/junit.ts";
import { assert } from "./support/assert.ts";
import { browserTest } from "./support/browser.ts";
import { GROWN, grownReport, RISING } from "./support/growth_results.ts";
import { DRIVERS } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { HOSTILE, hostile, stored } from "./support/reports.ts";
import { scanReport } from "./support/scan_results.ts";
import { list, ROOT } from "./support/scratch.ts";

const SHIPPED = list(`${ROOT}/reports/examples`).flatMap((file) =>
  /^(.*)\.json$/.exec(file)?.[1] ?? []
);

const pageTest = (name, reports, body) =>
  browserTest(name, () => renderPage(compare(reports())), body);

const point = (call, largest, bound) => ({ call, type: "sampler", free: 2048, largest, bound });

/** Returns a stored report without rates, whose only measurements are `points`, in the checkerboard. */
function measured(driver, points, edit = () => {}) {
  return stored(driver, (report, scenario) => {
    report.scenarios = report.scenarios.filter(({ scan }) => !scan);
    for (const pool of report.scenarios.flatMap(({ pools }) => pools)) {
      delete pool.layouts;
      delete pool.largestServed;
    }
    scenario("checkerboard").pools[0].largestServed = points;
    edit(report, scenario);
  });
}

/** The free space at a first failure: 410 descriptors, of which no block holds 24. */
const FIRST_FAILURE = {
  call: 100,
  type: "sampler",
  free: 410,
  freeBlocks: [[16, 3], [8, 21], [4, 36], [2, 25]].map(([size, count]) => ({ size, count })),
  failedSet: { layout: "large", size: 24 },
};

/** Returns the report of a user's scan, in which each run that failed has `point` as its free space. */
function scanned(driver, { point = FIRST_FAILURE, ...options }) {
  return scanReport(driver, {
    ...options,
    edit(runs) {
      for (const { pools: [pool] } of runs) if (pool.trend) pool.atFirstFailure = [point];
    },
  });
}

function thirteenDrivers() {
  return Array.from({ length: 13 }, (_, i) => {
    const points = Array.from({ length: 300 }, (_, n) => point(n, n === 151 ? 16 + i : 2048));
    const occupancy = ["50%", "60%", "70%", "80%", "85%", "88%", "90%", "95%", "100%"];
    const failures = (params, seed) => occupancy.indexOf(params.occupancy) * (i * 9 + seed);
    const scan = scanned(DRIVERS[i % 8], { params: { occupancy }, failures, builtIn: true });
    return measured(DRIVERS[i % 8], points, (report) => {
      report.device.lab.name += ` 26.1.${i} (shipped)`;
      for (let n = 0; report.scenarios.length < 33; n++) {
        report.scenarios.push({ ...report.scenarios[n], name: `copy-${n}`, hash: `copy-${n}` });
      }
      report.scenarios.push(...scan.scenarios);
    });
  });
}

const unfold = (page) => page.$$eval("details", (all) => all.forEach((one) => one.open = true));

/** Checks the page's size at desktop and phone width, as it opens and with everything unfolded. */
async function assertFits(page) {
  const chart = await page.locator("svg[role=img]:visible").first().boundingBox();
  assert.ok(chart.y < 900, `The first chart starts at ${chart.y}.`);
  const overview = await page.locator(".overview").boundingBox();
  const end = overview.y + overview.height;
  assert.ok(end <= 900, `The overview ends at ${end}, below the first screen.`);
  const sizeAt = async (width) => {
    await page.setViewportSize({ width, height: 900 });
    return await page.$eval("html", (html) => [html.scrollWidth, html.scrollHeight]);
  };
  for (const width of [1280, 390]) {
    const [wide, high] = await sizeAt(width);
    assert.ok(wide === width && high <= 6000, `At ${width} the page is ${wide} by ${high}.`);
  }
  await unfold(page);
  for (const width of [390, 1280]) assert.equal((await sizeAt(width))[0], width);
  const cut = await page.$$eval(
    ".scroll, .matrix, .matrix td",
    (boxes) => boxes.filter((box) => box.scrollWidth > box.clientWidth + 1).length,
  );
  assert.equal(cut, 0);
}

pageTest(
  "thirteen drivers fit, and the page works by keyboard and in dark mode",
  thirteenDrivers,
  async (page, html) => {
    assert.ok(new TextEncoder().encode(html).length < 2e6);
    const dead = await page.$$eval(
      "a",
      (links) => links.filter(({ hash }) => !document.getElementById(hash.slice(1))).length,
    );
    assert.equal(dead, 0);

    const headings = await page.locator("h2").allInnerTexts();
    assert.match(headings.slice(0, 4).join("|"), /occupancy\|Error codes\|Growth.*\|Driver bugs/);
    assert.equal(await page.locator(".suite .chart .line").count(), 13);
    assert.equal(await page.getByText("Application errors").count(), 0);

    // The one fragmented point among 300 survives downsampling.
    await page.locator("#fragmentation ~ .folds summary", { hasText: "checkerboard" }).press(
      "Enter",
    );
    assert.match(await page.locator(".panels").innerText(), /\b16\D+2,048[^]*\b25\D+2,048/);
    assert.equal(await page.locator(".panels .hatched[d^=M]").count(), 13);
    await page.keyboard.press("Enter");

    const rows = (kind) => page.locator(`.by-question tr.${kind}:visible`).count();
    const [same, differing] = [await rows("same"), await rows("differs")];
    assert.ok(same > 0 && differing > 0);
    await page.locator(".by-question .differences input").press("Space");
    assert.deepEqual([await rows("same"), await rows("differs")], [0, differing]);
    await page.keyboard.press("Space");

    const background = () => page.$eval("body", (body) => getComputedStyle(body).backgroundColor);
    const light = await background();
    const colours = () =>
      page.$$eval(
        ".suite .chart .line",
        (lines) => new Set(lines.map((line) => getComputedStyle(line).stroke)).size,
      );
    assert.equal(await colours(), 13);
    await page.emulateMedia({ colorScheme: "dark" });
    assert.equal(await colours(), 13);
    assert.notEqual(await background(), light);
    await page.evaluate(() => scrollTo(0, 0));
    await assertFits(page);
  },
);

pageTest(
  "a report without measure steps charts its failures, and its links unfold their targets",
  () => [measured("radv-22", undefined, (report) => {
    report.scenarios = report.scenarios.filter(({ name }) => !/churn|measured/.test(name));
  })],
  async (page) => {
    assertMentions(
      await page.locator(".suite tbody").innerText(),
      "radv-22",
      /\b256 ok, 64 fragmented/,
    );
    assert.equal(await page.locator(".bar").count(), 0);
    await assertFits(page);

    const url = page.url();
    await page.goto("about:blank");
    await page.goto(`${url}#f2`);
    await page.locator("#f2 .variant p").first().waitFor();
    await page.locator(".overview a", { hasText: /^checkerboard$/ }).press("Enter");
    const scenario = page.locator(":target");
    await scenario.locator("svg[aria-label*=' 64 ']").waitFor();
    assert.match(await scenario.locator("pre").textContent(), /pick: every-other/);
    await scenario.locator("a[href^='#f']", { hasText: /fragment/i }).press("Enter");
    assert.match(await page.locator(":target").innerText(), /^fragmentation\b.*\bcheckerboard/);
  },
);

pageTest("a limit is not shown as fragmentation, a dispute as a bug, or unknown as 0", () => [
  measured("radv-22", [point(9, 16)], (_, scenario) => {
    const result = scenario("checkerboard");
    Object.assign(result.findings[0], {
      id: "wrong-code",
      fault: "unknown",
      readings: ["A.", "B."],
    });
    result.pools[0].bytes = { host: 4096, device: null };
    result.callbackPass = "first-calls";
  }),
  measured("nvk", [point(9, 1024, "maxDescriptorSetSamplers")]),
], async (page) => {
  const bar = page.locator(".bar", { hasText: "nvk" });
  assertMentions(await bar.innerText(), /1,024\D+2,048/, "maxDescriptorSetSamplers");
  assert.equal(await bar.locator(".hatched").getAttribute("width"), "0%");
  assert.equal(await page.locator(".bar .hatched:not([width='0%'])").count(), 1);
  const [confirmed, disputable] = await page.locator("#bugs ~ .folds").all();
  assert.ok(await confirmed.locator(".symbol.error").count() > 0);
  assert.equal(await confirmed.locator(".symbol.disputable").count(), 0);
  assert.equal(await disputable.locator(".symbol.disputable").count(), 1);
  assertMentions(await disputable.innerText(), "code", "radv-22");
  await assertFits(page);
  const text = await page.locator("main").innerText();
  assert.match(text, /host\D+4 KiB\W+device\D{1,12}unknown/);
  assert.match(text, /overruns.*\bfirst\b/);
});

pageTest(
  "a scenario named with HTML stays text",
  () => [hostile("radv-22"), hostile("radv")],
  async (page) => {
    assert.equal(await page.locator("img, script").count(), 0);
    assert.ok((await page.locator("h3").allTextContents()).includes(HOSTILE));
    const junit = comparisonJunit(compare([hostile("radv-22"), hostile("radv")]));
    const root = await page.evaluate((xml) => {
      const parsed = new DOMParser().parseFromString(xml, "text/xml");
      return parsed.querySelector("parsererror")?.textContent ?? parsed.documentElement.tagName;
    }, junit);
    assert.equal(root, "testsuites");
  },
);

pageTest(
  "no text of a table touches a mark or a cell's edge, and an uncompared scenario is named",
  () => SHIPPED.map((name) => stored(name)),
  async (page) => {
    const ran = stored("radv").scenarios.filter(({ status }) => status !== "skipped");
    assertMentions(
      await page.locator("#differences + p").innerText(),
      ran.length,
      "overallocation",
    );
    await unfold(page);
    for (const width of [1280, 1190, 390]) {
      await page.setViewportSize({ width, height: 900 });
      const gaps = await page.$$eval(
        ".matrix tbody :is(th, td):not(.brief)",
        (cells) =>
          cells.filter((cell) => cell.checkVisibility()).flatMap((cell) => {
            const mark = cell.querySelector(".differs-mark");
            if (!mark && cell.localName === "th") return [];
            const range = document.createRange();
            range.selectNodeContents(cell.lastChild.localName === "a" ? cell.lastChild : cell);
            if (!mark) {
              return cell.getBoundingClientRect().right - range.getBoundingClientRect().right;
            }
            range.setStartAfter(mark);
            return range.getBoundingClientRect().left - mark.getBoundingClientRect().right;
          }),
      );
      assert.ok(gaps.length > 100 && Math.min(...gaps) >= 2, `${Math.min(...gaps)} at ${width}`);
    }
  },
);

const OCCUPANCY = { occupancy: ["90%", "50%", "80%"] };

/** With the four seeds, 25% of the sets fail at an occupancy of 90%, and none at a lower one. */
const failsWhenFull = ({ occupancy }, seed) => occupancy === "90%" ? 200 + 20 * seed : 0;

const centres = (locator) =>
  locator.evaluateAll((all) =>
    all.map((one) => one.getBoundingClientRect()).map(({ x, y, width, height }) => ({
      x: x + width / 2,
      y: y + height / 2,
    }))
  );

pageTest("a scan leads with its rates at their true values, and its free blocks to scale", () => [
  scanned("radv", { params: OCCUPANCY, failures: failsWhenFull }),
  scanned("nvk", { params: OCCUPANCY, failures: () => 0 }),
  scanned("turnip", { params: OCCUPANCY, failures: failsWhenFull }),
], async (page) => {
  const panel = page.locator(".overview > :first-child");
  assertMentions(await panel.locator(".lead").innerText(), "25%", "large");
  assert.deepEqual(await panel.locator(".rate-legend tbody th").allInnerTexts(), [
    "radv, turnip",
    "nvk",
  ]);

  // The layout that never failed has a sentence, and no chart.
  assert.equal(await panel.locator(".chart").count(), 1);
  assert.match(await panel.innerText(), /"small".* 0\.25%/);

  const [at50, at80, at90] = await centres(panel.locator(".chart .d0 use"));
  assert.ok(Math.abs((at80.x - at50.x) / (at90.x - at80.x) - 3) < 0.01);
  assert.ok(at50.y === at80.y && at90.y < at80.y);
  assert.equal(await panel.locator(".chart .interval").count(), 6);
  const hovered = await page.evaluate(
    ({ x, y }) => document.elementFromPoint(x, y).textContent,
    at90,
  );
  assert.match(
    hovered,
    /^occupancy=90%\n25% \(21 to 29\) on radv, turnip\n0% \(0 to 0.25\) on nvk$/,
  );
  assertMentions(
    await panel.locator(".rate-table tbody").innerText(),
    "1,000 of 4,000",
    /\b200\b/,
    "falling",
  );

  // Three blocks of 16 are twice as long as the set of 24.
  const [needed, largest] = await panel.locator(".free-blocks path").evaluateAll((paths) =>
    paths.map((path) => path.getTotalLength())
  );
  assert.equal(largest / needed, 2);
  assertMentions(await panel.locator(".card").innerText(), "radv", "turnip", "410", "16 × 3");
  assert.match(await panel.innerText(), /not addresses/);
  assert.match(await page.locator("#s1-d1").textContent(), /12 runs.*occupancy=90%, seed 1/);
});

pageTest("a huge scan with hostile names stays small, and fits a phone", () => {
  const range = (length) => Array.from({ length }, (_, i) => 2 ** i);
  const params = { [HOSTILE]: [HOSTILE, "b".repeat(200), true], sets: range(20), size: range(15) };
  const point = { ...FIRST_FAILURE, failedSet: { layout: HOSTILE, size: 24 } };
  return DRIVERS.slice(0, 4).map((driver, i) => {
    const report = scanned(driver, { params, point, seeds: 2, failures: (_, n) => i * 10 + n });
    const name = "W".repeat(120) + HOSTILE + i;
    return { ...report, device: { ...report.device, name, lab: undefined } };
  });
}, async (page, html) => {
  assert.ok(html.length < 1e6, `The page has ${html.length} characters.`);
  assert.equal(await page.locator("img, script").count(), 0);
  assert.equal(await page.locator(".own .multiples .chart").count(), 12);
  assert.match(await page.locator(".own").innerText(), /sets \(logarithmic\)[^]*33 more charts/);
  await unfold(page);
  await page.setViewportSize({ width: 390, height: 900 });
  assert.equal(await page.$eval("html", (html) => html.scrollWidth), 390);
});

for (
  const [name, fields, lead] of [
    ["a pool that grew", { pool: GROWN }, /grew.* 80 MiB/],
    ["a ring that never recycles", { memoryOverTime: [RISING] }, /rising by 200 KiB per frame/],
  ]
) {
  pageTest(`${name} leads with its bytes and its rising line`, () => [
    grownReport("radv"),
    grownReport("lavapipe", fields),
  ], async (page) => {
    assert.match(await page.locator(".own .lead").first().innerText(), lead);
    const line = await page.locator(".own .chart .d1 .line").boundingBox();
    assert.ok(line.height > 60 && line.y + line.height < 600, JSON.stringify(line));
    assert.equal(await page.locator(".own .chart .line").count(), 1);
    await assertFits(page);
  });
}

const ownPanel = (...reports) =>
  /<section class="own">.*?<\/section>/s.exec(renderPage(compare(reports)))[0];
const count = (html, part) => html.split(part).length - 1;

Deno.test("a second parameter gives a chart for each of its values in which a set failed", () => {
  const params = { order: ["random", "oldest", "newest"], ...OCCUPANCY };
  const failures = (values, seed) => values.order === "oldest" ? 0 : failsWhenFull(values, seed);
  const html = ownPanel(scanned("radv", { params, failures }));
  const captions = [...html.matchAll(/<figcaption>(.*?)</g)].map(([, caption]) => caption);
  assert.deepEqual(captions, ["order=random", "order=newest"]);
  assert.match(html, /never failed with order=oldest/);
});

Deno.test("values that are not numbers are not joined by a line", () => {
  const html = ownPanel(scanned("radv", { params: { order: ["random", 2] }, failures: () => 5 }));
  const [chart] = /<div class="chart">.*?<\/div>/s.exec(html);
  assert.deepEqual([count(chart, "<use"), count(chart, 'class="line"')], [2, 0]);
});

Deno.test("without a parameter, one rate is a table and several are a dot plot", () => {
  const [radv, nvk] = [["radv", 5], ["nvk", 0]].map(([driver, failures]) =>
    scanned(driver, { failures: () => failures })
  );
  assert.match(ownPanel(radv), /20 of 4,000/);
  assert.equal(count(ownPanel(radv), 'role="img"'), 0);
  assert.equal(count(ownPanel(radv, nvk), 'class="dot'), 2);
  assert.match(ownPanel(nvk), /No allocation failed\./);
});

Deno.test("free blocks say when they are incomplete, or are not fragmentation", () => {
  const panelWith = (fields) =>
    ownPanel(scanned("radv", { failures: () => 5, point: { ...FIRST_FAILURE, ...fields } }));
  assert.doesNotMatch(panelWith({}), /maxSets|guarantee|would have fitted/);
  assert.match(panelWith({ freeBlocksBound: "maxSets" }), /Incomplete.*maxSets/);
  assert.match(panelWith({ freeBlocks: [{ size: 32, count: 1 }] }), /alone would have fitted/);
  assert.match(panelWith({ afterBrokenGuarantee: true }), /broken guarantee/);
});
