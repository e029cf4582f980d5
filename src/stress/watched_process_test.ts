import { assert } from "../../tests/support/assert.ts";
import { Random } from "../model/scenario/random.ts";
import { renderCheckPage } from "../report/check/page.ts";
import { Message, RING_WORDS } from "../trace/layer/protocol.ts";
import { EachSite } from "./policies/each_site.ts";
import { StrictDevice } from "./policies/strict_device.ts";
import { resultsOf } from "./results.ts";
import { WatchedProcess } from "./watched_process.ts";

const OUT_OF_POOL_MEMORY = -1000069000;
const call = (message, object, ...rest) => [Message[message], 1, 1, 1, object, 0, ...rest];
const handles = (...ids) => [ids.length, ...ids.flatMap((id) => [id, 0])];
const allocate = (pool, layouts, sets, ...chain) => [
  call("queryAllocation", pool, ...chain, 0, ...handles(...layouts)),
  call(
    "allocate",
    pool,
    ...chain,
    0,
    ...handles(...layouts),
    ...handles(...sets),
    ...sets.length ? [0, 0] : [OUT_OF_POOL_MEMORY, 1],
    0,
    40,
  ),
];

/** The messages of a program that has one allocation failure, and recovers from it. */
const MESSAGES = [
  [Message.hello, 0, 0, 9, 0, 1, 65],
  [Message.module, 10, 0, 20, 0, 1, 67],
  [Message.stack, 1, ...handles(5, 15)],
  call("useNull", 0, 1),
  call("createConversion", 2, 1000156003),
  call("createSampler", 3, 1, 1000156001, 2, 0, 0),
  call("createLayout", 10, 0, 0, 1, ...[0, 6, 1, 1, 0]),
  call("createLayout", 11, 1, 1000161000, 2, 0, 8, 0, 0, 2, ...[0, 6, 2, 1, 0], ...[1, 2, 9, 1, 0]),
  call("createLayout", 12, 1, 1000351002, 1, 1, 2, 0, 0, 1, ...[0, 1000351000, 1, 1, 0]),
  call("createPool", 20, 1, 1000138003, 1, 0, 1, 4, 3, 6, 4, 2, 9, 1000351000, 2, 900),
  call("setName", 20, 22, 1, 66),
  ...allocate(20, [10, 11], [30, 31], 1, 1000161003, 2, 0, 5),
  ...allocate(20, [12], [32]),
  call("submit", 0, 5),
  ...allocate(20, [10, 10], []),
  call("free", 20, ...handles(31, 0)),
  ...allocate(20, [10, 10], [33, 34]),
  call("present", 0, 6),
  call("frameBoundary", 0, 7),
  call("free", 20, ...handles(33)),
  call("resetPool", 20, 0),
  ...allocate(20, [10], [30]),
  call("destroyPool", 20, 0),
  call("returned", 20, Message.destroyPool, 700),
  call("destroyLayout", 10, 0),
  call("destroyDevice", 0, 0),
];

const ring = new Int32Array(RING_WORDS);

function verdictOn(messages) {
  const replies = [];
  let [written, isClosed] = [0, false];
  const process = new WatchedProcess({
    ring,
    acknowledgeMessages: () => written,
    markRead() {},
    reply: (_, code) => replies.push(code),
    work: { draws: 0, writes: 0 },
    newWork: 0,
    stopListening: () => isClosed = true,
  }, { newPolicy: (program) => new EachSite(new StrictDevice(program), program), charts: true });
  for (const message of messages) {
    ring.set(message, written);
    ring[written] = message.length << 8 | message[0] & 0xff;
    written += message.length;
    process.read();
  }
  const end = { ending: "finished", fate: "exited", exitCode: 0, signal: null };
  const [checked] = resultsOf({ end, processes: [{ process, end }] }, { isStressed: true });
  return { checked, replies, isClosed, process };
}

Deno.test("the messages of a correct program produce a passing result", () => {
  const { checked, process } = verdictOn(MESSAGES);
  assert.deepEqual([
    process.garbled,
    checked.name,
    checked.outcome,
    checked.pools[0].name,
    checked.refusals,
  ], [
    ...[undefined, "A", "passes", "B"],
    { total: 1, recovered: 1 },
  ]);
});

Deno.test("a failure is not blamed on a process that ended before the call returned", () => {
  const failure = MESSAGES.findIndex((message) => message.includes(OUT_OF_POOL_MEMORY));
  const state = (end) => verdictOn(MESSAGES.slice(0, end)).checked.pools[0].verdict.state;
  assert.deepEqual([state(failure + 1), state(failure)], ["unserved", "fits"]);
});

Deno.test("whatever is in the mailbox, every query gets a reply or the mailbox is closed", () => {
  const outcomes = { garbled: 0, read: 0 };
  for (let seed = 0; seed < 600; seed++) {
    const random = new Random(seed);
    const any = (items) => items[random.below(items.length)];
    const word = () =>
      any([0, 1, 2, -1, -12, 2 ** 31, random.below(40), random.below(2 ** 32), any(any(MESSAGES))]);
    const messages = structuredClone(MESSAGES);
    for (let left = 1 + random.below(3); left > 0; left--) {
      const message = any(messages);
      any([
        () => message[random.below(message.length)] = word(),
        () => message[random.below(message.length)] = word(),
        () => message.splice(random.below(message.length), random.below(2), ...any([[], [word()]])),
        () =>
          messages.splice(
            random.below(messages.length),
            random.below(2),
            ...any([[], [[...message]]]),
          ),
      ])();
    }
    const { checked, replies, isClosed, process } = verdictOn(messages);
    const queries = messages.filter(([kind]) => (kind & 0xff) === Message.queryAllocation).length;
    assert.ok(process.garbled ? isClosed : replies.length === queries, `seed ${seed}`);
    if (seed % 10 === 0 && checked) {
      assert.doesNotMatch(renderCheckPage([checked]), /NaN|Infinity/, `seed ${seed}`);
    }
    outcomes[process.garbled ? "garbled" : "read"]++;
  }
  assert.ok(outcomes.garbled > 100 && outcomes.read > 100, JSON.stringify(outcomes));
});
