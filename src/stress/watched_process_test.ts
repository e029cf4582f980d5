import { assert } from "../../tests/support/assert.ts";
import { Message, Reply, Word } from "../layer/protocol.ts";
import { renderCheckPage } from "../report/check/page.ts";
import { Random } from "../scenario/random.ts";
import { strictAnswerer } from "./strict_device.ts";
import { WatchedProcess } from "./watched_process.ts";

const call = (message, object, ...rest) => [Message[message], 1, 1, object, 0, ...rest];
const handles = (...ids) => [ids.length, ...ids.flatMap((id) => [id, 0])];
const take = (pool, layouts, sets, ...chain) => [
  call("ask", pool, ...chain, 0, ...handles(...layouts)),
  call("allocated", pool, 0, ...handles(...sets)),
];

/** A program that uses every kind of message, and is refused once. */
const MESSAGES = [
  [Message.hello, 1, 0, 0, 0, 9, 0, 1, 65],
  call("createConversion", 2, 1000156003),
  call("createSampler", 3, 1, 1000156001, 2, 0, 0),
  call("createLayout", 10, 0, 0, 1, ...[0, 6, 1, 1, 0]),
  call("createLayout", 11, 1, 1000161000, 2, 0, 8, 0, 0, 2, ...[0, 6, 2, 1, 0], ...[1, 2, 9, 1, 0]),
  call("createLayout", 12, 1, 1000351002, 1, 1, 2, 0, 0, 1, ...[0, 1000351000, 1, 1, 0]),
  call("createPool", 20, 1, 1000138003, 1, 0, 1, 4, 3, 6, 4, 2, 9, 1000351000, 2),
  call("setName", 20, 22, 1, 66),
  ...take(20, [10, 11], [30, 31], 1, 1000161003, 2, 0, 5),
  ...take(20, [12], [32]),
  call("submit", 0),
  call("ask", 20, 0, ...handles(10, 10)),
  call("free", 20, ...handles(31, 0)),
  ...take(20, [10, 10], [33, 34]),
  call("present", 0),
  call("free", 20, ...handles(33)),
  call("resetPool", 20),
  ...take(20, [10], [30]),
  call("destroyPool", 20),
  call("destroyLayout", 10),
  call("destroyDevice", 0),
];

function verdictOn(messages, followUp = () => [Message.stack, 0], isAlive = () => true) {
  const words = new Int32Array(256);
  const replies = [];
  const post = (message) => {
    words.set(message, Word.body);
    words[Word.length] = message.length;
    return true;
  };
  const process = new WatchedProcess(
    {
      words,
      isAlive,
      reply: (...reply) => replies.push(reply),
      followUp: (reply) => isAlive() && post(followUp(reply)),
    },
    { newAnswerer: strictAnswerer, eachSite: true, charts: true },
  );
  for (const message of messages) post(message) && process.onPost();
  process.onEnd();
  return { checked: process.verdict({ ending: "finished", fate: "exited" }), replies, process };
}

Deno.test("the messages of a sound program give its verdict", () => {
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

Deno.test("a thread whose process ended before it heard of its refusal is not accused", () => {
  const upToRefusal = MESSAGES.slice(0, MESSAGES.findIndex(([kind]) => kind === Message.free));
  const state = (isAlive) =>
    verdictOn(upToRefusal, undefined, () => isAlive).checked.pools[0].verdict.state;
  assert.deepEqual([state(true), state(false)], ["unserved", "undecided"]);
});

Deno.test("whatever is in the mailbox, each message gets a reply and the history a verdict", () => {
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
    const { checked, replies, process } = verdictOn(
      messages,
      (reply) =>
        random.below(50) === 0
          ? [word(), word(), word()]
          : reply === Reply.sendStack
          ? [Message.stack, ...handles(word(), 5)]
          : [Message.module, 0, 0, word(), 0, 1, word()],
    );
    assert.equal(replies.length, messages.length, `seed ${seed}`);
    if (process.garbled) assert.equal(replies.at(-1)[0], Reply.closed);
    if (seed % 10 === 0) {
      assert.doesNotMatch(renderCheckPage([checked]), /NaN|Infinity/, `seed ${seed}`);
    }
    outcomes[process.garbled ? "garbled" : "read"]++;
  }
  assert.ok(outcomes.garbled > 100 && outcomes.read > 100, JSON.stringify(outcomes));
});
