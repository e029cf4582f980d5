import { assert } from "./support/assert.ts";
import { assertMentions } from "./support/mentions.ts";
import { buildProgram, lineOf, underLayer } from "./support/programs.ts";

Deno.test("the code that fills a pool is named, and not only the call that finds it full", async () => {
  const program = await buildProgram("who-fills-it", "-fno-optimize-sibling-calls");
  const line = lineOf("who-fills-it.c", "void draw_text");
  for (const [command, id] of [["stress", "unserved"], ["record", "overcommit"]]) {
    const { findings, pools: [{ holders }], usageCharts } = await underLayer(command, [program]);
    const names = ["draw_text", "draw_models", "draw_terrain"];
    assert.deepEqual(holders.map(({ stack }) => stack[0].function), names);
    assert.equal(holders[0].share.toFixed(2), "0.85");
    assert.deepEqual(usageCharts.charts[0].holders.map(({ name }) => name), names);
    const { message } = findings.find((one) => one.id === id);
    assertMentions(message, "85%", "draw_text", `who-fills-it.c:${line}`);
  }
});
