// A program that loads the library that it is given, and prints why if that fails. It runs as a
// process of its own, because loading a library runs its code.

import { causeOf } from "../text/errors.ts";

try {
  Deno.dlopen(Deno.args[0]!, {});
} catch (error) {
  console.log(causeOf(error).replace(/^(Could not open library: )+/, ""));
  Deno.exit(1);
}
