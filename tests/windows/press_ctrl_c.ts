// Usage: press_ctrl_c.ts CUE [ARGUMENTS]. Runs Deno with the arguments in a new console, and presses
// Ctrl-C when CUE appears on stderr. The cue ENDLESS waits for an endless scenario to start instead.

import { untilEndless } from "../support/cli.ts";

const [cue, ...args] = Deno.args;
const kernel32 = Deno.dlopen("kernel32.dll", {
  FreeConsole: { parameters: [], result: "i32" },
  AllocConsole: { parameters: [], result: "i32" },
  GenerateConsoleCtrlEvent: { parameters: ["u32", "u32"], result: "i32" },
}).symbols;
kernel32.FreeConsole();
if (!kernel32.AllocConsole()) throw new Error("no console");
Deno.addSignalListener("SIGINT", () => {});

const child = new Deno.Command(Deno.execPath(), { args, stdout: "null", stderr: "piped" }).spawn();
if (cue === "ENDLESS") {
  await untilEndless(Deno.env.get("TMP"));
  kernel32.GenerateConsoleCtrlEvent(0, 0);
}
let seen = "";
for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
  const wasCued = seen.includes(cue);
  seen += text;
  if (!wasCued && seen.includes(cue)) kernel32.GenerateConsoleCtrlEvent(0, 0);
}
Deno.exit((await child.status).code);
