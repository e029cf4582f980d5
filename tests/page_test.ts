import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { compare } from "../src/report/compare/comparison.ts";
import { renderPage } from "../src/report/html/page.ts";
import { comparisonJunit } from "../src/report/junit.ts";
import { onPath } from "../tools/setup.ts";
import { assert } from "./support/assert.ts";
import { DRIVERS } from "./support/lab.ts";
import { HOSTILE, hostile, stored } from "./support/reports.ts";
import { scratch } from "./support/scratch.ts";

/** Opens the page of these reports, and fails on any console message, dialog or request. */
function pageTest(name, reports, body) {
  // The browser driver keeps timers and pipes of its own.
  Deno.test({ name, sanitizeOps: false, sanitizeResources: false }, async () => {
    const html = renderPage(compare(reports()));
    const url = pathToFileURL(join(scratch({ "index.html": html }), "index.html")).href;
    const browser = await chromium.launch({
      executablePath: onPath("chromium"),
      chromiumSandbox: Deno.uid() !== 0,
      args: ["--disable-gpu", "--disable-background-networking", "--disable-component-update"],
    });
    try {
      const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
      const events = [];
      for (const event of ["console", "pageerror", "dialog"]) {
        page.on(event, (what) => events.push(`${event}: ${what}`));
      }
      page.on("request", (request) => request.url() === url || events.push(request.url()));
      await page.goto(url);
      await body(page, html);
      assert.deepEqual(events, []);
    } finally {
      await browser.close();
    }
  });
}

const headings = (page) => page.locator("h2").allTextContents();

pageTest(
  "the eight-driver page: switch, links, sticky headers, themes and phones",
  () => DRIVERS.map((name) => stored(name)),
  async (page, html) => {
    assert.ok(new TextEncoder().encode(html).length < 2e6);
    assert.deepEqual((await headings(page)).slice(0, 3), ["What differs", "Profile", "Scenarios"]);

    const rows = (kind) => page.locator(`.matrix tr.${kind}:visible`).count();
    const [same, differing] = [await rows("same"), await rows("differs")];
    assert.ok(same > 0 && differing > 0);
    await page.locator("#differences-only").focus();
    await page.keyboard.press("Space");
    assert.deepEqual([await rows("same"), await rows("differs")], [0, differing]);

    const dead = await page.$$eval(
      "a",
      (links) => links.filter(({ hash }) => !document.getElementById(hash.slice(1))).length,
    );
    assert.equal(dead, 0);
    await page.locator(".matrix tr", { hasText: "checkerboard" }).last().locator("td a").nth(1)
      .click();
    assert.match(
      await page.locator(":target").innerText(),
      /radv-22[^]*64 VK_ERROR_OUT_OF_POOL_MEMORY/,
    );

    const headerOffset = await page.$eval(".scroll", (box) => {
      box.scrollTop = 300;
      return [
        box.scrollTop > 0,
        box.querySelector("thead th").getBoundingClientRect().top -
            box.getBoundingClientRect().top < 3,
      ];
    });
    assert.deepEqual(headerOffset, [true, true]);

    const background = () => page.$eval("body", (body) => getComputedStyle(body).backgroundColor);
    const light = await background();
    await page.emulateMedia({ colorScheme: "dark" });
    assert.notEqual(await background(), light);
    await page.setViewportSize({ width: 360, height: 700 });
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  },
);

pageTest(
  "one driver's page has the profile, then findings, and marks failures",
  () => [stored("radv-22")],
  async (page) => {
    assert.deepEqual((await headings(page)).slice(0, 3), ["Profile", "Findings", "Scenarios"]);
    const section = page.locator("section[id]", {
      has: page.locator("h3", { hasText: /^checkerboard$/ }),
    });
    assert.match(
      await section.locator("svg").getAttribute("aria-label"),
      /64 failures within budget/,
    );
    assert.match(await section.locator("pre").textContent(), /pick: every-other/);
  },
);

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
