import { dirname, join } from "node:path";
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

/** The command runs the built-in suite on the lab, from a folder that has nothing to do with it. */
async function assertWorks(command, env) {
  const elsewhere = scratch({
    "deno.json": '{ "imports": { "zod": "./none.js" } }',
    "package.json": "{}",
  });
  await shell(elsewhere, command, ["run", "--lab", "lavapipe-22"], env);
  const [folder] = list(join(elsewhere, "reports"));
  assert.equal(reportsIn(join(elsewhere, "reports", folder))[0].profile.maxSets.verdict, "grows");
  await shell(elsewhere, command, [
    "export",
    join(ROOT, "scenarios/08-checkerboard.yaml"),
    "--out",
    "a.c",
  ], env);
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
  assert.deepEqual(files.filter(({ path }) => /_test|^tests|^reports/.test(path)), []);
  await assertWorks(await npmInstall(join(folder, filename)));
});

Deno.test("npm installs a working command from a git URL", async () => {
  // A repository of the files as they are now, so that uncommitted work is tested too.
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

Deno.test("deno install gives a working command", async () => {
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
