import { assert } from "../../tests/support/assert.ts";
import { enlarged, PoolEnlarger } from "./pool_enlarger.ts";

const [UNIFORM_BUFFER, INLINE_BLOCK, MUTABLE] = [6, 1000138000, 1000351000];
const UPDATE_AFTER_BIND = 2;
const at = { thread: 1, device: 1 };
const pool = (count, flags = 0) => ({
  flags,
  maxSets: count,
  inlineBindings: 0,
  sizes: [{ type: UNIFORM_BUFFER, count }],
});
const totalOf = ({ maxSets, sizes }) => sizes.reduce((sum, { count }) => sum + count, maxSets);

Deno.test("every limit is raised, declared sizes keep their positions, and core types are added", () => {
  const sizes = [{ type: MUTABLE, count: 1 }, { type: INLINE_BLOCK, count: 64 }, {
    type: UNIFORM_BUFFER,
    count: 900,
  }];
  const larger = enlarged({ maxSets: 10, inlineBindings: 2, sizes }, 1000);
  assert.deepEqual(larger.sizes.map(({ type }) => type), [
    MUTABLE,
    INLINE_BLOCK,
    UNIFORM_BUFFER,
    0,
    1,
    2,
    3,
    4,
    5,
    7,
    8,
    9,
    10,
  ]);
  assert.ok(larger.sizes.every(({ count }, i) => count > (sizes[i]?.count ?? 0)));
  assert.deepEqual([larger.maxSets > 10, larger.inlineBindings > 2, larger.sizes[1].count % 4], [
    true,
    true,
    0,
  ]);
});

Deno.test("a pool is left as declared if it is unknown, has too many sizes, or could overflow", () => {
  const enlarger = new PoolEnlarger();
  const manySizes = { ...pool(1), sizes: Array(60).fill({ type: UNIFORM_BUFFER, count: 1 }) };
  for (const declared of [undefined, manySizes, pool(2 ** 30), pool(2 ** 32 - 1)]) {
    assert.equal(enlarger.enlarge(declared, at), undefined);
  }
  assert.equal(enlarger.notEnlarged, 4);
});

Deno.test("what is added to all live pools is bounded, and a destroyed pool returns its share", () => {
  for (const [flags, bound] of [[0, 2 ** 21], [UPDATE_AFTER_BIND, 2 ** 16]]) {
    const enlarger = new PoolEnlarger();
    const create = (handle) => {
      const larger = enlarger.enlarge(pool(100, flags), at);
      enlarger.follow({ op: "createPool", pool: handle }, at);
      return larger ? totalOf(larger) - 200 : 0;
    };
    const first = create(1);
    enlarger.follow({ op: "destroy", pool: 1 }, at);
    const added = Array.from({ length: 5000 }, (_, i) => create(i + 1));
    assert.deepEqual([added[0], added.at(-1)], [first, 0]);
    assert.ok(added.reduce((sum, one) => sum + one) <= bound);
    enlarger.follow({ op: "destroyDevice" }, at);
    assert.equal(create(1), first);
  }
});
