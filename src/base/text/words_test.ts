import { assert } from "../../../tests/support/assert.ts";
import { printable, shellWord, windowsWord } from "./words.ts";

Deno.test("any word survives a POSIX shell, and is printable", () => {
  const words = [
    ...["", "a b", "a\\b", "a\\", "a \\\\ b\\", "it's", `"'$HOME'"`, "`id`!", "*", "~", "#", "=a"],
    ...["-a\n'%s'\\n", "é\t1\x1b[0m\u202e", "a\n\n"],
  ];
  const line = words.map(shellWord).join(" ");
  assert.equal(printable(line), line);
  const { stdout } = new Deno.Command("sh", { args: ["-c", `printf '%s|' ${line}`] }).outputSync();
  assert.deepEqual(new TextDecoder().decode(stdout).split("|").slice(0, -1), words);
});

Deno.test("on Windows, a backslash is doubled only before a quotation mark", () => {
  assert.deepEqual(
    ["C:\\a\\b.exe", "C:\\a b\\", 'a\\"b', "$a"].map(windowsWord),
    ["C:\\a\\b.exe", '"C:\\a b\\\\"', '"a\\\\\\"b"', '"$a"'],
  );
});
