import { start } from "./start.ts";

await start(new URL("./jobs.ts", import.meta.url));
