// A worker that fails as a driver might.

import { prepareToCrash } from "../../src/base/native/host_process.ts";
import { serve } from "../../src/drivers/worker/process/serve.ts";

const { memset } = Deno.dlopen("ucrtbase.dll", {
  memset: { parameters: ["usize", "i32", "usize"], result: "void" },
}).symbols;

prepareToCrash();
serve({
  crash: () => memset(8n, 0, 8n),
  growAndHang() {
    const block = new Uint8Array(2 ** 29).fill(1);
    while (block[0] === 1);
  },
});
