import { start } from "../worker/process/start.ts";

await start(new URL("./jobs.ts", import.meta.url));
