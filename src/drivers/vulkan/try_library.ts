// A program that loads the library that it is given, or else starts Vulkan, and prints why if that
// fails. It runs as a process of its own, because loading a library runs its code.

import { causeOf } from "../../base/text/errors.ts";
import { Instance } from "./instance.ts";

try {
  if (Deno.args[0]) Deno.dlopen(Deno.args[0], {});
  else new Instance(false);
} catch (error) {
  console.log(causeOf(error).replace(/^(Could not open library: )+/, ""));
  Deno.exit(1);
}
