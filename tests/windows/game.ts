// Stands in for a program under the capture layer. It writes a capture that was made on Linux, and
// holds it open through the C library, as the layer does.

import { prepareToCrash } from "../../src/base/native/host_process.ts";

const [ending] = Deno.args;
if (!Deno.env.get("VK_INSTANCE_LAYERS").includes("gfxreconstruct")) Deno.exit(9);

const c = Deno.dlopen("ucrtbase.dll", {
  _wfopen: { parameters: ["buffer", "buffer"], result: "pointer" },
  fwrite: { parameters: ["buffer", "usize", "usize", "pointer"], result: "usize" },
  fflush: { parameters: ["pointer"], result: "i32" },
  memset: { parameters: ["usize", "i32", "usize"], result: "void" },
}).symbols;
const wide = (text) => Uint16Array.from(`${text}\0`, (unit) => unit.charCodeAt(0));
const file = c._wfopen(wide(Deno.env.get("GFXRECON_CAPTURE_FILE")), wide("wb"));

if (ending === "late") {
  // The launcher exits when it reads this line, well before the capture is complete.
  console.log("started");
  await new Promise((resolve) => setTimeout(resolve, 3000));
}
const capture = Deno.readFileSync("E:\\undersized.gfxr");
c.fwrite(capture, 1n, BigInt(capture.length), file);
c.fflush(file);

if (ending === "crash") {
  prepareToCrash();
  c.memset(8n, 0, 8n);
}
if (ending === "ignores-ctrl-c") {
  Deno.addSignalListener("SIGINT", () => {});
  console.error("playing");
  setInterval(() => {}, 1000);
}
