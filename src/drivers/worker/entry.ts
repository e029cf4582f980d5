// The main module of a worker process that runs scenarios.

import { start } from "./process/start.ts";

await start(new URL("./jobs.ts", import.meta.url));
