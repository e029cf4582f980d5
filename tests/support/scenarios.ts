import { join } from "node:path";
import { inputFiles } from "../../src/cli/inputs.ts";
import { loadScenario } from "../../src/model/scenario/file/load.ts";
import { ROOT } from "./scratch.ts";

export const CHECKERBOARD = `
name: checkerboard
layouts:
  small: { combined_image_sampler: 16 }
  large: { combined_image_sampler: 32 }
pools:
  main:
    maxSets: 256
    flags: [free_descriptor_set]
    sizes: { combined_image_sampler: 4096 }
steps:
  - allocate: { pool: main, layout: small, count: 256, as: smalls }
  - free: { sets: smalls, pick: every-other }
  - allocate: { pool: main, layout: large, count: 64 }
  - reset: main
`;

/** Returns a scenario with the layouts `one`, `four` and `empty`, and the pool `main`. */
export const simple = (pool, ...steps) => `
layouts: { one: { uniform_buffer: 1 }, four: { uniform_buffer: 4 }, empty: {} }
pools: { main: { ${pool} } }
steps:
${steps.map((step) => `  - ${step}`).join("\n")}
`;

export const LINEAR = "maxSets: 16, sizes: { uniform_buffer: 16 }";
export const FREEABLE = `${LINEAR}, flags: [free_descriptor_set]`;

export const ENDLESS = simple(
  LINEAR,
  "repeat: { times: 4000000000, steps: [{ allocate: { pool: main, layout: one, count: 16 } }, { reset: main }] }",
);

/** Returns the path of a file under tests/cases. The extension defaults to .yaml. */
export const casePath = (name) =>
  join(ROOT, "tests/cases", /\.\w+$/.test(name) ? name : `${name}.yaml`);
export const caseText = (name) => Deno.readTextFileSync(casePath(name));

export const loadScenarios = (paths) => inputFiles(paths).map((file) => loadScenario(file));
