import { join } from "node:path";
import { assert } from "./support/assert.ts";
import { buildProgram, underLayer } from "./support/programs.ts";
import { scratch } from "./support/scratch.ts";

Deno.test("Ctrl-C ends poolscope while it analyses the finished run", async () => {
  // The analysis starts by running the symbolizer, so a fake one can send SIGINT at that moment.
  const folder = scratch({ "llvm-symbolizer": "#!/bin/sh\nkill -INT $PPID\nsleep 1\n" });
  Deno.chmodSync(join(folder, "llvm-symbolizer"), 0o755);
  const env = { PATH: `${folder}:${Deno.env.get("PATH")}` };
  const program = await buildProgram("grows");
  for (const command of ["stress", "record"]) {
    const { code, out } = await underLayer(command, [program], { env });
    assert.deepEqual([code, out], [130, ""]);
  }
});
