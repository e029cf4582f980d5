import { start } from "../worker/start.ts";

await start(new URL("./jobs.ts", import.meta.url));
