import { dirname, join } from "node:path";
import { compileC } from "../tools/c.ts";
import { captureTools } from "../tools/capture.ts";
import { assert } from "./support/assert.ts";
import { finish, reportsIn } from "./support/cli.ts";
import { list, ROOT, scratch } from "./support/scratch.ts";

async function shell(cwd, program, args, env = {}) {
  const result = await finish(
    new Deno.Command(program, { args, cwd, env, stdout: "piped", stderr: "piped" }).spawn(),
  );
  assert.equal(result.code, 0, result.err);
  return result.out;
}

const { launch } = await captureTools("swiftshader");
const game = await compileC(join(ROOT, "docs/examples/game.c"), join(scratch(), "game"));
const CHECKERBOARD = join(ROOT, "scenarios/08-checkerboard.yaml");

/** Creates an unrelated project, whose settings must not affect the installed command. */
const otherProject = () =>
  scratch({ "deno.json": '{ "imports": { "zod": "./none.js" } }', "package.json": "{}" });

async function assertWorks(command, env) {
  const elsewhere = otherProject();
  const output = (args, more) => shell(elsewhere, command, args, { ...env, ...more });
  await output(["run", CHECKERBOARD, "--lab", "lavapipe-22", "--with-reference"]);
  const [folder] = list(join(elsewhere, "reports"));
  assert.match(Deno.readTextFileSync(join(elsewhere, "reports", folder, "index.html")), /turnip/);
  assert.match(await output(["size", CHECKERBOARD, "--lab", "lavapipe-22"]), /SAMPLER, 4096/);
  const recorded = await output(
    ["record", "--json", "--", ...launch.wrapper, game, "5", "5"],
    launch.env,
  );
  assert.equal(JSON.parse(recorded).scenarios[0].fits, true);
  const stressed = await output(["stress", "--json", "--", ...launch.wrapper, game, "5", "5"], {
    ...launch.env,
    // With a cache of its own, the layer is built from the source that was installed.
    POOLSCOPE_CACHE: scratch(),
  });
  const [{ name, outcome, pools }] = JSON.parse(stressed).scenarios;
  assert.deepEqual([name, outcome], ["game", "passes"]);
  assert.deepEqual(new Set(pools.map(({ verdict }) => verdict.state)), new Set(["fits"]));
  const swept = await output(
    ["stress", "--sweep", "--json", "--", ...launch.wrapper, game, "5", "5"],
    launch.env,
  );
  assert.ok(JSON.parse(swept).scenarios[0].swept.places.length > 0);
  await output(["export", CHECKERBOARD, "--out", "a.c"]);
  assert.deepEqual(list(elsewhere), ["a.c", "deno.json", "package.json", "reports"]);
}

async function npmInstall(source) {
  const project = scratch({ "package.json": "{}" });
  await shell(project, "npm", ["install", "--ignore-scripts", "--prefer-offline", source]);
  return join(project, "node_modules/.bin/poolscope");
}

Deno.test("npm installs a working command from the packed package", async () => {
  const folder = scratch();
  const [{ filename, files }] = JSON.parse(
    await shell(ROOT, "npm", ["pack", "--json", "--pack-destination", folder]),
  );
  assert.deepEqual(files.filter(({ path }) => /_test|^tests|\.html$/.test(path)), []);
  const command = await npmInstall(join(folder, filename));
  await assertWorks(command);
  const out = scratch();
  await shell(otherProject(), command, ["run", "--lab", "lavapipe-22", "--out", out]);
  assert.equal(reportsIn(out)[0].profile.maxSets.verdict, "grows");
});

Deno.test("npm installs a working command from a git URL", async () => {
  // A new repository is created from the working tree, so that uncommitted work is tested too.
  const repository = scratch();
  const git = (...args) =>
    shell(ROOT, "git", ["--git-dir", join(repository, ".git"), "--work-tree", ROOT, ...args]);
  await shell(repository, "git", ["init", "--quiet"]);
  await git("add", "--all");
  await git(
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "commit",
    "--quiet",
    "--message",
    "test",
  );
  await assertWorks(await npmInstall(`git+file://${repository}`));
});

Deno.test("deno install installs a working command", async () => {
  const root = scratch();
  await shell(ROOT, Deno.execPath(), [
    "install",
    "-g",
    "-A",
    "--config",
    "deno.json",
    "-n",
    "poolscope",
    "--root",
    root,
    "main.ts",
  ]);
  await assertWorks(join(root, "bin/poolscope"), {
    PATH: `${dirname(Deno.execPath())}:${Deno.env.get("PATH")}`,
  });
});
