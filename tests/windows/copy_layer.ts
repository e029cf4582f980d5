// Stands in for a C compiler in Wine: its output is the layer that MinGW has built on Linux.

Deno.copyFileSync("E:\\layer.dll", Deno.args[Deno.args.indexOf("-o") + 1]);
