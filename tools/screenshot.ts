// `deno task screenshot [PAGE] [PICTURE]`: saves a screenshot of a page's first screen, for the README.

import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { onPath } from "./setup.ts";

const [file = "reports/examples/index.html", path = "docs/comparison.png"] = Deno.args;
const browser = await chromium.launch({
  executablePath: onPath("chromium"),
  // Chromium's sandbox does not start as root.
  chromiumSandbox: Deno.uid() !== 0,
});
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  await page.goto(pathToFileURL(resolve(file)).href);
  await page.screenshot({ path });
} finally {
  await browser.close();
}
