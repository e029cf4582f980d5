import { dirname, join, relative } from "node:path";
import { assert } from "./support/assert.ts";
import { list, ROOT } from "./support/scratch.ts";

/** Any folder above these may import them. */
const BASE = ["text", "system", "parsing", "format"];

/** What each folder of src may import. */
const MAY_IMPORT = {
  text: [],
  system: ["text"],
  parsing: ["text"],
  format: ["text"],
  scenario: BASE,
  ledger: [...BASE, "scenario"],
  calls: [...BASE, "scenario"],
  engine: [...BASE, "scenario", "ledger", "calls"],
  check: [...BASE, "scenario", "ledger", "calls", "engine"],
  size: [...BASE, "scenario", "ledger", "check"],
  vulkan: [...BASE, "scenario", "engine"],
  program: BASE,
  symbols: BASE,
  capture: [...BASE, "scenario", "calls", "program"],
  layer: [...BASE, "scenario", "calls", "vulkan", "capture", "program", "symbols"],
  worker: [...BASE, "scenario", "calls", "engine", "vulkan", "capture", "layer"],
  stress: [
    ...BASE,
    "scenario",
    "ledger",
    "calls",
    "check",
    "program",
    "layer",
    "symbols",
    "worker",
  ],
  sweep: [...BASE, "scenario", "ledger", "calls", "check", "layer", "stress"],
  lab: BASE,
  export: [...BASE, "scenario", "ledger", "vulkan"],
  report: [...BASE, "scenario", "check", "size", "export"],
  measure: [...BASE, "scenario", "engine", "check", "worker", "report"],
  hunt: [...BASE, "scenario", "ledger", "engine", "vulkan", "worker", "report"],
  cli: [
    ...BASE,
    "scenario",
    "engine",
    "check",
    "size",
    "vulkan",
    "worker",
    "lab",
    "report",
    "capture",
    "program",
    "export",
    "measure",
    "layer",
    "stress",
    "sweep",
    "hunt",
  ],
};

const SRC = join(ROOT, "src");

const filesIn = (folder) =>
  list(folder).map((name) => join(folder, name))
    .flatMap((path) =>
      Deno.statSync(path).isDirectory ? filesIn(path) : /(?<!_test)\.ts$/.test(path) ? [path] : []
    );

const sources = new Map(
  filesIn(SRC).map((path) => [relative(SRC, path), Deno.readTextFileSync(path)]),
);
const importsOf = (file) =>
  Array.from(
    sources.get(file).matchAll(/(?:from |import\()"(\.[^"]+)"/g),
    ([, path]) => join(dirname(file), path),
  );
const layer = (file) => file.split("/")[0];

Deno.test("imports run one way between folders", () => {
  const strays = [...sources.keys()].flatMap((file) => {
    const allowed = [layer(file), ...MAY_IMPORT[layer(file)]];
    return importsOf(file).filter((target) => !allowed.includes(layer(target))).map((target) =>
      `${file} -> ${target}`
    );
  });
  assert.deepEqual(strays, []);
});

Deno.test("no file is in an import cycle", () => {
  const cleared = new Set();
  const visit = (file, trail) => {
    assert.ok(!trail.includes(file), [...trail, file].join(" -> "));
    if (!cleared.has(file)) importsOf(file).forEach((target) => visit(target, [...trail, file]));
    cleared.add(file);
  };
  for (const file of sources.keys()) visit(file, []);
});

Deno.test("only vulkan opens libraries, and the ledger, the engine and reports do no I/O", () => {
  const using = (
    pattern,
  ) => [
    ...new Set([...sources].filter(([, text]) => pattern.test(text)).map(([file]) => layer(file))),
  ];
  assert.deepEqual(using(/Deno\.dlopen/), ["vulkan"]);
  assert.deepEqual(
    using(/\bDeno\.\w|\bconsole\.log/).filter((name) =>
      ["ledger", "engine", "check", "report"].includes(name)
    ),
    [],
  );
});
