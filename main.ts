import { cli } from "./src/cli/dispatch.ts";

Deno.exit(await cli(Deno.args));
