import { assert } from "../../../tests/support/assert.ts";
import { sweepLines } from "./sweep_table.ts";

Deno.test("a call site is named after the caller that distinguishes it, even if two share a line", () => {
  const places = ["draw_mesh", "draw_mesh", "draw_text", undefined].map((caller, id) => ({
    id: `${id}`,
    call: "create-pool",
    state: "stops",
    stack: (caller ? ["grow", caller, "main"] : []).map((name) => ({
      function: name,
      file: "a.c",
    })),
  }));
  assert.deepEqual(
    sweepLines({ swept: { places } }).map(({ frame }) => frame.function),
    ["draw_mesh", "draw_mesh", "draw_text", undefined],
  );
});
