import { jobs } from "./icd_jobs.ts";
import { serve } from "./serve.ts";

serve(jobs);
