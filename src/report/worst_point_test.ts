import { assert } from "../../tests/support/assert.ts";
import { stored } from "../../tests/support/reports.ts";
import { compare } from "./compare/comparison.ts";
import { renderPage } from "./html/page.ts";
import { profileOf } from "./profile/questions.ts";
import { terminalSummary } from "./terminal/summary.ts";

Deno.test("the terminal, the page and the profile name the same worst point", () => {
  // The first point has the most unusable descriptors, but the other two have the smallest share.
  const points = [[4000, 1000], [100, 2], [50, 1]]
    .map(([free, largest], call) => ({ call, type: "sampler", free, largest }));
  const report = stored("radv", (report, scenario) => {
    report.scenarios = [scenario("checkerboard")];
    report.scenarios[0].pools = [
      { ...report.scenarios[0].pools[0], probe: "largest-served", largestServed: points },
    ];
    report.profile = profileOf(report.scenarios);
  });
  const comparison = compare([report]);
  const paths = { reports: [], scenarioOf: ({ file }) => file };
  const options = { page: "a.html", paths, verbose: true };
  assert.match(
    terminalSummary(comparison, { colour: false, width: 100 }, options),
    /in sampler descriptors: largest 2, free 100/,
  );
  assert.match(renderPage(comparison), /100 free, the largest set .* is 2\./);
  assert.match(renderPage(comparison), /At worst 2 of 100\./);
  assert.equal(report.profile.largestServed.verdict, "2 of 100");
});
