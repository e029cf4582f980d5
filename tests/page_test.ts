import { compare } from "../src/report/compare/comparison.ts";
import { renderPage } from "../src/report/html/page.ts";
import { comparisonJunit } from "../src/report/junit.ts";
import { assert } from "./support/assert.ts";
import { browserTest } from "./support/browser.ts";
import { DRIVERS, OPTIONAL } from "./support/lab.ts";
import { assertMentions } from "./support/mentions.ts";
import { HOSTILE, hostile, stored } from "./support/reports.ts";

const pageTest = (name, reports, body) =>
  browserTest(name, () => renderPage(compare(reports())), body);

const point = (call, largest, bound) => ({ call, type: "sampler", free: 2048, largest, bound });

/** Returns a stored report whose only largest-set measurements are `points`, in the checkerboard. */
function measured(driver, points, edit = () => {}) {
  return stored(driver, (report, scenario) => {
    for (const pool of report.scenarios.flatMap(({ pools }) => pools)) delete pool.largestServed;
    scenario("checkerboard").pools[0].largestServed = points;
    edit(report, scenario);
  });
}

function tenDrivers() {
  return Array.from({ length: 10 }, (_, i) => {
    const points = Array.from({ length: 300 }, (_, n) => point(n, n === 151 ? 16 + i : 2048));
    return measured(DRIVERS[i % 8], points, (report) => {
      report.device.lab.name += ` 26.1.${i} (shipped)`;
      for (let n = 0; report.scenarios.length < 32; n++) {
        report.scenarios.push({ ...report.scenarios[n], name: `copy-${n}`, hash: `copy-${n}` });
      }
    });
  });
}

const unfold = (page) => page.$$eval("details", (all) => all.forEach((one) => one.open = true));

/** Checks the page's size at desktop and phone width, as it opens and with everything unfolded. */
async function assertFits(page) {
  const chart = await page.locator("svg[role=img]:visible").first().boundingBox();
  assert.ok(chart.y < 900, `The first chart starts at ${chart.y}.`);
  const overview = await page.locator(".overview").boundingBox();
  assert.ok(overview.y + overview.height <= 900, "The overview is longer than the first screen.");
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
  "ten drivers fit, and the page works by keyboard and in dark mode",
  tenDrivers,
  async (page, html) => {
    assert.ok(new TextEncoder().encode(html).length < 2e6);
    const dead = await page.$$eval(
      "a",
      (links) => links.filter(({ hash }) => !document.getElementById(hash.slice(1))).length,
    );
    assert.equal(dead, 0);

    // The one fragmented point among 300 survives downsampling.
    assert.match(await page.locator(".panels").innerText(), /\b16\D+2,048[^]*\b25\D+2,048/);
    assert.equal(await page.locator(".panels .hatched[d^=M]").count(), 10);

    const rows = (kind) => page.locator(`.by-question tr.${kind}:visible`).count();
    const [same, differing] = [await rows("same"), await rows("differs")];
    assert.ok(same > 0 && differing > 0);
    await page.locator(".by-question .differences input").press("Space");
    assert.deepEqual([await rows("same"), await rows("differs")], [0, differing]);
    await page.keyboard.press("Space");

    const background = () => page.$eval("body", (body) => getComputedStyle(body).backgroundColor);
    const light = await background();
    await page.emulateMedia({ colorScheme: "dark" });
    assert.notEqual(await background(), light);
    await page.evaluate(() => scrollTo(0, 0));
    await assertFits(page);
  },
);

pageTest(
  "a report without measure steps charts its failures, and its links unfold their targets",
  () => [measured("radv-22", undefined)],
  async (page) => {
    assertMentions(await page.locator(".overview .bar").innerText(), "radv-22", /\b64\D+320\b/);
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
  assert.equal(await page.locator(".overview .panels .hatched[d^=M]").count(), 1);
  const [confirmed, disputable] = await page.locator(".overview ul.marked").all();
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
  () => [...DRIVERS, ...OPTIONAL].map((name) => stored(name)),
  async (page) => {
    const total = stored("radv").scenarios.length;
    const note = page.locator(".overview .lead + .lead-note");
    assertMentions(await note.innerText(), total, "overallocation");
    assertMentions(await note.locator("..").locator(".lead").innerText(), total - 1);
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
