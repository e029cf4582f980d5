import { cli } from "./src/cli/mod.ts";

Deno.exit(await cli(Deno.args));
