// The main module of the worker process that checks --icd.

import { start } from "../process/start.ts";

await start(new URL("./jobs.ts", import.meta.url));
