import { start } from "./start.ts";

await start(new URL("./icd_jobs.ts", import.meta.url));
