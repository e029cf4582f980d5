// A program that loads the library named by its argument, or creates a Vulkan instance if it has no
// argument, and prints the cause of any failure. It runs as a separate process, because loading a
// library runs that library's code.

import { causeOf } from "../../base/text/errors.ts";
import { Instance } from "./instance.ts";

try {
  if (Deno.args[0]) Deno.dlopen(Deno.args[0], {});
  else new Instance(false);
} catch (error) {
  console.log(causeOf(error).replace(/^(Could not open library: )+/, ""));
  Deno.exit(1);
}
