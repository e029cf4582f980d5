import { assert } from "../../../tests/support/assert.ts";
import { sweepLines } from "./sweep_table.ts";

Deno.test("a place is named after the caller that tells it apart, even if its line has two", () => {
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
