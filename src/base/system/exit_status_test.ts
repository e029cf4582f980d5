import { assert } from "../../../tests/support/assert.ts";
import { endingText, isBadAccessOrAbort, mayBeInterrupt, wasStopped } from "./exit_status.ts";

Deno.test("a Windows crash is distinguished from Ctrl-C, out of memory and a program's own exit code", () => {
  const read = (code) => {
    const status = { code: code | 0, signal: null };
    const text = endingText(status);
    return [
      text,
      isBadAccessOrAbort(status, "windows"),
      mayBeInterrupt(status),
      wasStopped(status, "windows"),
    ];
  };
  assert.deepEqual([0xc0000005, 0xc000013a, 0xc0000017, -1, 200].map(read), [
    ["exit code 0xc0000005, access violation", true, false, true],
    ["exit code 0xc000013a", false, true, true],
    ["exit code 0xc0000017", false, false, true],
    ["exit code -1", false, false, false],
    ["exit code 200", false, false, false],
  ]);
});

Deno.test("the exit code 3 is an abort only on Windows", () => {
  const isAbortOn = (os) => isBadAccessOrAbort({ code: 3, signal: null }, os);
  assert.deepEqual(["windows", "linux"].map(isAbortOn), [true, false]);
});
