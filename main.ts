import { cli } from "./src/cli/dispatch.ts";

if (import.meta.main) Deno.exit(await cli(Deno.args));
