import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { onPath } from "../../tools/setup.ts";
import { assert } from "./assert.ts";
import { scratch } from "./scratch.ts";

/** Opens the page that `render` returns, and fails on any console message, dialog or request. */
export function browserTest(name, render, body) {
  // The browser driver keeps timers and pipes of its own.
  Deno.test({ name, sanitizeOps: false, sanitizeResources: false }, async () => {
    const html = await render();
    const url = pathToFileURL(join(scratch({ "index.html": html }), "index.html")).href;
    const browser = await chromium.launch({
      executablePath: onPath("chromium"),
      chromiumSandbox: Deno.uid() !== 0,
      args: ["--disable-gpu", "--disable-background-networking", "--disable-component-update"],
    });
    try {
      const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
      const events = [];
      for (const event of ["console", "pageerror", "dialog"]) {
        page.on(event, (what) => events.push(`${event}: ${what}`));
      }
      page.on(
        "request",
        (request) => request.url().split("#")[0] === url || events.push(request.url()),
      );
      await page.goto(url);
      await body(page, html);
      assert.deepEqual(events, []);
    } finally {
      await browser.close();
    }
  });
}
