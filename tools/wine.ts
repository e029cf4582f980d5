// `deno task wine [ARGUMENT…]`: sets Wine up, and runs the smoke test in Deno for Windows. With
// arguments, it runs that Deno with them instead.

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { exists, TemporaryFolder } from "../src/base/system/files.ts";
import { install } from "../src/drivers/lab/install.ts";
import { runTool } from "../src/drivers/lab/tools.ts";
import { LAYER_SOURCE, LINKING } from "../src/trace/layer/build.ts";
import { HEADERS } from "./bundles.ts";
import { compileC } from "./c.ts";
import { captureTools } from "./capture.ts";
import { installPrograms, MINGW } from "./setup.ts";
import { installWine } from "./wine_root.ts";

const CHECKOUT = fileURLToPath(new URL("..", import.meta.url));
const SMOKE_TEST = ["test", "-A", "--no-check", "--cached-only", "tests/windows/smoke.ts"];

// Wine starts its helpers by absolute path, so its folder tree must become the root. The mounts
// exist only in a private namespace. The checkout's name has a space and an accent, to test such paths.
const ENTER = `
root=$1 checkout=$2 packages=$3; shift 3
mkdir -p "$root/c/pool scöpe" "$root/c/deno/npm"
mount --rbind /dev "$root/dev"
mount -t proc proc "$root/proc"
mount --bind "$checkout" "$root/c/pool scöpe"
mount --bind "$packages" "$root/c/deno/npm"
PATH=$PATH:/usr/sbin:/sbin exec chroot "$root" /bin/sh -ec "$@"`;

// Drive Z: would show /proc, which Windows does not have, so drive D: replaces it.
// Debian's Wine aborts when TMPDIR is set.
const START = `
unset TMPDIR
if [ ! -e /wine/dosdevices/d: ]; then
  /usr/lib/wine/wine64 wineboot --init
  /usr/lib/wine/wineserver --wait
  ln -s /c /wine/dosdevices/d:
fi
rm -f /wine/dosdevices/z:
ln -sfn /opt /wine/dosdevices/e:
cd "/c/pool scöpe"
/usr/lib/wine/wine64 "$@"`;

const ENVIRONMENT = {
  LC_ALL: "C.UTF-8",
  HOME: "/tmp",
  XDG_RUNTIME_DIR: "/tmp",
  WINEPREFIX: "/wine",
  WINEDEBUG: "-all",
  // Wine would offer to download .NET and a browser.
  WINEDLLOVERRIDES: "mscoree,mshtml=",
  DENO_DIR: "D:\\deno",
  DENO_NO_UPDATE_CHECK: "1",
  // Otherwise each Deno version leaves a copy of itself in the cache, as a shim for Node.
  DENO_DISABLE_NODE_SHIM: "1",
  // This picks the Linux driver behind Wine's vulkan-1.dll.
  VK_DRIVER_FILES: "/usr/share/vulkan/icd.d/lvp_icd.json",
  MESA_SHADER_CACHE_DISABLE: "true",
};

/** Records a capture on Linux for the smoke test's fake game to write out, because Wine has no capture layer. */
async function captureExample(destination: string): Promise<void> {
  using folder = new TemporaryFolder();
  const source = join(CHECKOUT, "docs/examples/undersized.c");
  const program = await compileC(source, join(folder.path, "undersized"), "-w");
  const { capture } = await captureTools("lavapipe-22");
  Deno.copyFileSync(await capture(join(folder.path, "undersized.gfxr"), [program]), destination);
}

/** Builds the layer, and a program that loads it, for Windows. */
async function buildWithMinGw(folder: string): Promise<void> {
  await installPrograms([MINGW]);
  const layer = [
    ...LINKING.windows!,
    join(LAYER_SOURCE, "layer.c"),
    "-o",
    join(folder, "layer.dll"),
  ];
  await runTool(MINGW, ["-O2", "-Wall", "-Wextra", "-Werror", "-shared", ...layer]);
  const headers = join((await install(HEADERS)).folder, "root/usr/include");
  const source = join(CHECKOUT, "tests/windows/stand_in_loader.c");
  await runTool(MINGW, ["-w", "-I", headers, source, "-o", join(folder, "stand_in_loader.exe")]);
}

const { root, deno } = await installWine();
const example = join(root, "opt/undersized.gfxr");
if (Deno.args.length === 0 && !exists(example)) await captureExample(example);
if (Deno.args.length === 0) await buildWithMinGw(join(root, "opt"));
await runTool(Deno.execPath(), ["install", "--frozen", "--quiet"], { cwd: CHECKOUT });
const { npmCache } = JSON.parse(await runTool(Deno.execPath(), ["info", "--json"]));

// In its own PID namespace, every Wine process ends when the command does.
const { code } = await new Deno.Command("unshare", {
  args: [
    ...["--map-root-user", "--mount", "--pid", "--kill-child"],
    ...["sh", "-ec", ENTER, "sh", root, CHECKOUT, npmCache],
    ...[START, "sh", deno, ...Deno.args.length > 0 ? Deno.args : SMOKE_TEST],
  ],
  env: ENVIRONMENT,
}).spawn().status;
Deno.exit(code);
