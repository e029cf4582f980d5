import { dirname, join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { assert } from "../support/assert.ts";
import { list, ROOT } from "../support/scratch.ts";

/** The areas of src, lowest first. An area imports only from earlier rows. */
const AREAS = [
  ["base"],
  ["model"],
  ["trace", "engine"],
  ["analysis"],
  ["report"],
  ["drivers"],
  ["stress"],
  ["cli"],
];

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
const areaOf = (file) => file.split("/")[0];
const levelOf = (file) => AREAS.findIndex((row) => row.includes(areaOf(file)));

/** The folder directly below an area, such as "model/ledger", or the area for a file at its top. */
const folderOf = (file) => dirname(file).split("/").slice(0, 2).join("/");

function assertNoCycle(nodes, successorsOf) {
  const cleared = new Set();
  const visit = (node, trail) => {
    assert.ok(!trail.includes(node), [...trail, node].join(" -> "));
    if (!cleared.has(node)) successorsOf(node).forEach((next) => visit(next, [...trail, node]));
    cleared.add(node);
  };
  for (const node of nodes) visit(node, []);
}

Deno.test("src holds the nine areas and nothing else", () => {
  assert.deepEqual(list(SRC), AREAS.flat().sort());
});

Deno.test("an area imports only from the areas below it", () => {
  const strays = [...sources.keys()].flatMap((file) =>
    importsOf(file)
      .filter((target) => areaOf(target) !== areaOf(file) && levelOf(target) >= levelOf(file))
      .map((target) => `${file} -> ${target}`)
  );
  assert.deepEqual(strays, []);
});

Deno.test("imports run one way between the folders of an area that groups several jobs", () => {
  const files = [...sources.keys()].filter((file) =>
    ["base", "model", "trace", "analysis", "drivers"].includes(areaOf(file))
  );
  const filesByFolder = Map.groupBy(files, folderOf);
  assertNoCycle(filesByFolder.keys(), (folder) => {
    const imported = (filesByFolder.get(folder) ?? []).flatMap(importsOf).map(folderOf);
    return [...new Set(imported)].filter((other) => other !== folder);
  });
});

Deno.test("no file is in an import cycle", () => assertNoCycle(sources.keys(), importsOf));

Deno.test("only two folders open libraries, and the ledger, engine, analysis and reports do no I/O", () => {
  const foldersUsing = (pattern) => [
    ...new Set(
      [...sources].filter(([, text]) => pattern.test(text)).map(([file]) => folderOf(file)),
    ),
  ];
  assert.deepEqual(foldersUsing(/Deno\.dlopen/), ["base/native", "drivers/vulkan"]);
  assert.deepEqual(
    foldersUsing(/\bDeno\.\w|\bconsole\.log/).filter((folder) =>
      /^(model\/ledger|engine|analysis|report)\b/.test(folder)
    ),
    [],
  );
});

Deno.test("importing main.ts does not run the command", async () => {
  const main = JSON.stringify(pathToFileURL(join(ROOT, "main.ts")));
  const { stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", `await import(${main}); console.log("imported");`],
    cwd: ROOT,
  }).output();
  assert.equal(new TextDecoder().decode(stdout), "imported\n");
});

Deno.test("no type name is declared twice", () => {
  const declaration = /^(?:export )?(?:abstract )?(?:interface|type|class) ([A-Z]\w*)/gm;
  const names = [...sources.values()].flatMap((text) =>
    Array.from(text.matchAll(declaration), ([, name]) => name)
  );
  assert.deepEqual(names.filter((name, index) => names.indexOf(name) !== index), []);
});
