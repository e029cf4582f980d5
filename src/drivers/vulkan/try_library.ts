// A program that loads the library named by its argument, or creates a Vulkan instance if it has no
// argument, and prints the cause of any failure. It runs as a separate process, because loading a
// library runs that library's code.

import { causeOf } from "../../base/text/errors.ts";
import { whyUnloadable } from "./driver_library.ts";
import { Instance } from "./instance.ts";

function whyNoInstance(): string | undefined {
  try {
    new Instance(false);
  } catch (error) {
    return causeOf(error);
  }
}

const cause = Deno.args[0] ? whyUnloadable(Deno.args[0]) : whyNoInstance();
if (cause !== undefined) {
  console.log(cause);
  Deno.exit(1);
}
