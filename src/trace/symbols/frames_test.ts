import { assert } from "../../../tests/support/assert.ts";
import { creationSiteNames } from "./creation_sites.ts";
import { shortName, withoutRuntime } from "./frames.ts";
import { privatePath } from "./private_paths.ts";

Deno.test("a function is named without its parameters, clones or hash", () => {
  const names = {
    "Pool::take(void (*)(int), std::vector<int> const&) const": "Pool::take",
    "(anonymous namespace)::grow(int) [clone .constprop.0] [clone .cold]":
      "(anonymous namespace)::grow",
    "take.constprop.0": "take",
    "main::{lambda(int)#1}::operator()(int) const": "main::{lambda(int)#1}::operator()",
    "operator()": "operator()",
    "<wgpu::Pool as Drop>::drop::h0123456789abcdef": "<wgpu::Pool as Drop>::drop",
    "run<(lambda at /home/someone/game/a.cpp:3:4)>": "run<(lambda at a.cpp:3:4)>",
  };
  assert.deepEqual(Object.keys(names).map(shortName), Object.values(names));
});

Deno.test("a pool's name has the caller that tells it apart, and its module unless that is the program", () => {
  const namesOf = (module, ...stacks) => [
    ...creationSiteNames(
      stacks.map((stack) => stack.map((name) => ({ function: name, module }))),
      "game",
    ).values(),
  ];
  const viaBinding = ["vk::Device::createDescriptorPool", "Frame::init"];
  assert.deepEqual(namesOf("game", viaBinding), ["Frame::init"]);
  assert.deepEqual(namesOf("libhud.so", viaBinding), ["libhud.so: Frame::init"]);
  assert.deepEqual(
    namesOf("game", ["make", "grow", "text"], ["make", "grow", "sky"]),
    ["make in text", "make in sky"],
  );
});

Deno.test("the standard library's templates are left out of a stack", () => {
  const paths = [
    "src/job.cpp",
    "/usr/include/c++/12/bits/invoke.h",
    "/usr/bin/../include/c++/v1/future",
    "/rustc/0a1b/library/core/src/ops/function.rs",
    "src/c++/main.cpp",
  ];
  const kept = withoutRuntime(paths.map((path) => ({ path })));
  assert.deepEqual(kept.map(({ path }) => path), ["src/job.cpp", "src/c++/main.cpp"]);
});

Deno.test("no path reveals a home folder", () => {
  const from = (cwd, path) => privatePath(path, cwd, "/srv/users/me");
  assert.equal(
    from("/srv/users/me/game", "/srv/users/me/game/build/../src/a/b/c.c"),
    "src/a/b/c.c",
  );
  assert.equal(from("/tmp", "/srv/users/me/game/src/gfx/c.c"), "src/gfx/c.c");
  for (const cwd of ["/", "/srv", "/home", "/tmp"]) {
    for (const home of ["/srv/users/me", "/home/other", "/root", "C:\\Users\\other"]) {
      assert.equal(from(cwd, `${home}/c.c`), "c.c");
    }
  }
});
