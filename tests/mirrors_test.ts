// Tests which apt sources are recognised as Debian's, using the real apt and fake repositories.

import { createHash } from "node:crypto";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { assert } from "./support/assert.ts";
import { finish, poolscope } from "./support/cli.ts";
import { assertMentions } from "./support/mentions.ts";
import { ROOT, scratch } from "./support/scratch.ts";

const UBUNTU = "ID=ubuntu\nID_LIKE=debian\n";
const DEBIAN = "ID=debian\n";
const PACKAGES = "Package: one\nVersion: 1\nArchitecture: all\n";
const SHA256 = createHash("sha256").update(PACKAGES).digest("hex");

function repository(origin, folder, ...suites) {
  const files = suites.flatMap((suite) => {
    const lists = ["amd64", "arm64"].map((name) => `main/binary-${name}/Packages`);
    const release = `Origin: ${origin}\nSuite: ${suite}\nComponents: main\n` +
      "Architectures: amd64 arm64\nDate: Sat, 01 Jan 2022 00:00:00 UTC\nSHA256:\n" +
      lists.map((list) => ` ${SHA256} ${PACKAGES.length} ${list}\n`).join("");
    return [["Release", release], ...lists.map((list) => [list, PACKAGES])]
      .map(([name, text]) => [`${folder}/dists/${suite}/${name}`, text]);
  });
  return `file:${scratch(Object.fromEntries(files))}/${folder}/`;
}

async function output(program, args, env) {
  const result = await finish(
    new Deno.Command(program, { args, env, stdout: "piped", stderr: "piped" }).spawn(),
  );
  assert.equal(result.code, 0, result.err);
  return result.out;
}

/** Simulates a machine with this os-release, and these files in /etc/apt. */
function machine(osRelease, files) {
  const root = scratch({
    ...files,
    "os-release": osRelease,
    "lists/partial/.keep": "",
    status: "",
  });
  Deno.writeTextFileSync(
    join(root, "config"),
    `Dir::Etc "${root}"; Dir::State::Lists "${root}/lists"; Dir::State::status "${root}/status";
    Dir::Cache "${root}"; APT::Sandbox::User "root";`,
  );
  const env = { APT_CONFIG: join(root, "config") };
  const module = JSON.stringify(pathToFileURL(join(ROOT, "src/drivers/lab/mirrors.ts")));
  const script = `import { machineMirrors } from ${module};
    console.log(JSON.stringify(await machineMirrors(Deno.args[0]) ?? null));`;
  return {
    env,
    update: () => output("apt-get", ["update"], env),
    mirrors: async () =>
      JSON.parse(await output(Deno.execPath(), ["eval", script, join(root, "os-release")], env)),
  };
}

const UBUNTU_SOURCES = {
  "sources.list": `deb http://archive.example.org/ubuntu jammy main universe
    deb http://cloud.archive.example.org/ubuntu/ jammy-updates main
    deb http://ports.example.org/ubuntu-ports jammy-security main
    deb mirror+file:/etc/apt/apt-mirrors.txt jammy-backports main
    deb https://ppa.example.org/owner/debian/ubuntu jammy main
    deb https://browser.example.org/linux/deb stable main
    deb https://tool.example.org/debian stable main`,
  "sources.list.d/more.sources": `Types: deb
URIs: mirror+file:/etc/apt/mirrors/ubuntu.list
Suites: noble noble-updates noble-security
Components: main universe

Types: deb
URIs: https://vendor.example.org/debian
Suites: bookworm
Components: main
`,
};

Deno.test("no Ubuntu or third-party source is mistaken for Debian's", async () => {
  assert.equal(await machine(UBUNTU, UBUNTU_SOURCES).mirrors(), null);
});

Deno.test("a source is recognised by the Origin in its index, whatever its URL", async () => {
  const vendor = repository("A Vendor", "debian", "bookworm", "bookworm-updates");
  const [main, security] = [
    repository("Debian", "proxy", "bookworm"),
    repository("Debian", "fixes", "bookworm-security"),
  ];
  const line = (uri, suite) => `deb [trusted=yes] ${uri} ${suite} main\n`;
  const vendorLines = line(vendor, "bookworm") + line(vendor, "bookworm-updates");
  for (const system of [UBUNTU, DEBIAN]) {
    const without = machine(system, { "sources.list": vendorLines });
    const both = machine(system, {
      "sources.list": vendorLines + line(main, "bookworm") + line(security, "bookworm-security"),
    });
    await Promise.all([without.update(), both.update()]);
    assert.deepEqual([await without.mirrors(), await both.mirrors()], [null, { main, security }]);
  }
});

Deno.test("on Debian, the mirror is found before the first update", async () => {
  const { mirrors } = machine(DEBIAN, {
    "sources.list": "deb https://vendor.example.org/debian bookworm main",
    "sources.list.d/debian.sources": `Types: deb
URIs: mirror+file:/etc/apt/mirrors/debian.list
Suites: bookworm bookworm-updates
Components: main

Types: deb
URIs: http://example.org/debian-security
Suites: bookworm-security
Components: main
`,
  });
  assert.deepEqual(await mirrors(), {
    main: "mirror+file:/etc/apt/mirrors/debian.list/",
    security: "http://example.org/debian-security/",
  });
});

async function failedInstall(args, env = {}) {
  const { code, err } = await poolscope(["lab", "install", "radv-22", ...args], {
    env: { POOLSCOPE_CACHE: scratch(), ...env },
  });
  assert.equal(code, 3);
  return err;
}

Deno.test("a missing mirror and a missing keyring are named together", async () => {
  const { env } = machine(UBUNTU, { "sources.list": "deb http://example.org/ubuntu noble main" });
  assertMentions(
    await failedInstall(["--keyring", "absent.gpg"], env),
    "--mirror URL",
    "absent.gpg",
  );
});

Deno.test("an Ubuntu archive given as --mirror is rejected, with the remedy", async () => {
  const mirror = repository("Ubuntu", "ubuntu", "noble");
  assertMentions(await failedInstall(["--mirror", mirror]), "Debian", "Ubuntu", "--mirror URL");
});

Deno.test("a keyring that is too old is rejected, with the key that it lacks", async () => {
  const retired = Deno.readDirSync("/usr/share/keyrings")
    .find(({ name }) => name.startsWith("debian-archive-removed-keys")).name;
  assertMentions(
    await failedInstall(["--keyring", `/usr/share/keyrings/${retired}`]),
    /removed-keys\.\w+ .*\b[0-9A-F]{16,}\b/,
    "bookworm",
    "--keyring FILE",
  );
});
