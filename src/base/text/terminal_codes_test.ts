import { assert } from "../../../tests/support/assert.ts";
import { withoutTerminalCodes } from "./terminal_codes.ts";

Deno.test("terminal codes are removed from a log, and its text stays", () => {
  for (
    const line of [
      "[1m] failed",
      "\x1b[1;38;5;196m[1m]\x1b[m failed\x1b(B\x1b[0m",
      "\x1b[2K\x1b[?25l[1m] \x1b]8;;file:///a\x1b\\failed\x1b]8;;\x07",
    ]
  ) assert.equal(withoutTerminalCodes(line), "[1m] failed");
});
