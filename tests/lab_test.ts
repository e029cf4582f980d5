import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { labFolder } from "../src/drivers/lab/platform.ts";
import { assert } from "./support/assert.ts";
import { finish, poolscope, reportsIn, run } from "./support/cli.ts";
import { CHECKERBOARD } from "./support/scenarios.ts";
import { list, ROOT, scratch } from "./support/scratch.ts";

/** Creates a cache that holds only these bundles, at a path with a space and an accent. */
function cacheWith(...bundles) {
  const cache = join(scratch(), "my caché");
  Deno.mkdirSync(join(cache, "lab"), { recursive: true });
  for (const bundle of bundles) {
    Deno.symlinkSync(join(labFolder(), bundle), join(cache, "lab", bundle));
  }
  return cache;
}

const contents = (cache) => list(join(cache, "lab")).filter((name) => !name.endsWith(".lock"));

Deno.test("lab list shows each driver's state and version", async () => {
  const env = { POOLSCOPE_CACHE: cacheWith("mesa-bookworm") };
  const { drivers } = JSON.parse((await poolscope(["lab", "list", "--json"], { env })).out);
  const [radv, nvk] = ["radv-22", "nvk"].map((name) => drivers.find((one) => one.name === name));
  assert.deepEqual([radv.installed, nvk.installed, nvk.version], [true, false, null]);
  const { out } = await poolscope(["lab", "list"], { env });
  assert.match(out, /^radv-22 +installed +22\.3\.6/m);
  assert.match(out, /^nvk +not /m);
});

Deno.test("without apt, an installed driver still runs and the others say what to do", async () => {
  const env = { POOLSCOPE_CACHE: cacheWith("chromium-bookworm"), PATH: scratch() };
  const { code, err, folder } = await run([CHECKERBOARD], ["--lab", "all"], { env });
  assert.equal(code, 3);
  assert.match(err, /lavapipe-22, radv-22: .*apt-get.*container/);
  assert.deepEqual(reportsIn(folder).map(({ device }) => device.lab.name), ["swiftshader"]);
});

Deno.test("an unsigned mirror is rejected, and nothing is left in the cache", async () => {
  const mirror = scratch({
    "dists/bookworm/Release": "Suite: bookworm\nComponents: main\nArchitectures: amd64 arm64\n",
    "dists/bookworm/main/binary-amd64/Packages": "",
  });
  const cache = cacheWith();
  const { code, err } = await poolscope(
    ["lab", "install", "radv-22", "--mirror", `file:${mirror}`],
    { env: { POOLSCOPE_CACHE: cache } },
  );
  assert.deepEqual([code, contents(cache)], [3, []]);
  assert.match(err, /is not signed/);
});

Deno.test("a killed install leaves nothing installed, and two concurrent installs download once", async () => {
  const cache = cacheWith();
  const source = (path) => JSON.stringify(pathToFileURL(join(ROOT, path)));
  const installer = (onProgress) =>
    finish(new Deno.Command(Deno.execPath(), {
      args: [
        "eval",
        `import { install } from ${source("src/drivers/lab/install.ts")};
        import { HEADERS } from ${source("tools/bundles.ts")};
        await install(HEADERS, { progress: (line) => { ${onProgress} } });`,
      ],
      env: { POOLSCOPE_CACHE: cache },
      stdout: "piped",
      stderr: "piped",
    }).spawn());

  const killed = await installer(
    'if (line.includes("unpacking lib")) Deno.kill(Deno.pid, "SIGKILL")',
  );
  assert.equal(killed.signal, "SIGKILL", killed.err);
  assert.deepEqual(contents(cache).filter((name) => !name.startsWith(".")), []);

  const racers = await Promise.all([
    installer("console.log(line)"),
    installer("console.log(line)"),
  ]);
  assert.deepEqual(racers.map(({ code }) => code), [0, 0]);
  assert.equal(racers.filter(({ out }) => out.includes("downloading")).length, 1);
  assert.deepEqual(contents(cache), ["test-headers"]);
});
