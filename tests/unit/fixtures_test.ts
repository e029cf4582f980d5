// The fixtures are what released versions wrote. A search and replace that renames a JSON key would
// rename it there too, and then no other test would notice that users' files no longer open.

import { createHash } from "node:crypto";
import { join } from "node:path";
import { assert } from "../support/assert.ts";
import { list, ROOT } from "../support/scratch.ts";

const FIXTURES = join(ROOT, "tests/fixtures");

const DIGESTS = {
  "0.1.0": "8c3db3ee033bb64d",
  "sweeps": "cad9f8d4bdc16845",
  "unversioned": "662766dd29d6e596",
  "v1": "02c4fc0e2ea29d27",
};

function digestOf(release) {
  const hash = createHash("sha256");
  for (const name of list(join(FIXTURES, release))) {
    const text = Deno.readTextFileSync(join(FIXTURES, release, name));
    hash.update(`${name}\n${text.replaceAll("\r\n", "\n")}`);
  }
  return hash.digest("hex").slice(0, 16);
}

Deno.test("no fixture of a released version has been edited", () => {
  assert.deepEqual(Object.fromEntries(list(FIXTURES).map((one) => [one, digestOf(one)])), DIGESTS);
});
