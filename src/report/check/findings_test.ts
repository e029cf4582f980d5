import { assert } from "../../../tests/support/assert.ts";
import { findingLink } from "./findings.ts";

Deno.test("a finding's link names its call site, and a pool only as a pool", () => {
  const stack = [{ function: "take", file: "app.h" }, { function: "particles", file: "game.c" }];
  const title = (id, stack) =>
    /<\/span>([^<]*)<\/a>/.exec(
      findingLink({ id, severity: "error", pool: "ui", stack }, "a").text,
    )[1]
      .replaceAll("&quot;", '"').trim();
  assert.equal(title("broken-recovery", stack), "broken-recovery in particles");
  assert.equal(title("overcommit", stack), 'overcommit in pool "ui"');
  assert.equal(title("leak"), 'leak in pool "ui"');
});
