import { captureFrom } from "../../src/capture/read.ts";
import { Translator } from "../../src/capture/translator.ts";
import { Checker } from "../../src/check/check.ts";
import { CaptureReplay } from "../../src/engine/capture_replay.ts";
import { EMPTY_SCENARIO } from "../../src/scenario/types.ts";

export const [OOPM, FRAGMENTED] = [-1000069000, -12];
const [UNIFORM_BUFFER, VARIABLE_COUNT] = [6, 8];

/** A program's history, written call by call, with the answers that it got. */
export class Program {
  #checker = new Checker(EMPTY_SCENARIO, { charts: true });
  #translator;
  #ids = 1;
  #device = 1;
  #stacks = new Map();
  #stack;

  /** A running program has call stacks, which `from` gives. */
  constructor({ isRunning = false } = {}) {
    const stack = isRunning ? () => this.#stack : undefined;
    this.#translator = new Translator(new CaptureReplay(this.#checker.run), { stack });
  }

  get #calls() {
    this.#translator.index++;
    return this.#translator;
  }

  onThread(thread) {
    this.#translator.thread = thread;
    return this;
  }

  onDevice(device) {
    this.#device = device;
    return this;
  }

  from(name) {
    this.#stack = this.#stacks.getOrInsert(name, [{ function: name }]);
    return this;
  }

  layout(count = 1, { isVariable = false } = {}) {
    const bindings = [{ binding: 0, type: UNIFORM_BUFFER, count, samplers: [] }];
    const info = {
      flags: 0,
      bindings,
      bindingFlags: isVariable ? [VARIABLE_COUNT] : [],
      mutableLists: [],
    };
    this.#calls.createLayout(this.#device, info, ++this.#ids);
    return this.#ids;
  }

  pool(maxSets, { count = maxSets, flags = 1 } = {}) {
    const sizes = [{ type: UNIFORM_BUFFER, count }];
    const info = { flags, maxSets, sizes, maxInlineUniformBlockBindings: 0, mutableLists: [] };
    this.#calls.createPool(this.#device, info, ++this.#ids);
    return this.#ids;
  }

  /** Asks for one set of a layout with a variable count. */
  takeVariable(pool, layout, count, result = 0) {
    const sets = result === 0 ? [++this.#ids] : [];
    this.#calls.allocate(this.#device, {
      pool,
      layouts: [layout],
      variableCounts: [count],
      sets,
      result,
    });
  }

  /** Gives the first of the sets. */
  take(pool, ...layouts) {
    const sets = layouts.map(() => ++this.#ids);
    this.#calls.allocate(this.#device, { pool, layouts, variableCounts: [], sets, result: 0 });
    return { pool, id: sets[0] };
  }

  refuse(pool, layouts, result = OOPM) {
    const call = { pool, layouts: [layouts].flat(), variableCounts: [], sets: [], result };
    this.#calls.allocate(this.#device, call);
  }

  free({ pool, id }) {
    this.#calls.free(this.#device, pool, [id]);
  }

  reset(pool) {
    this.#calls.resetPool(this.#device, pool);
  }

  destroy(pool) {
    this.#calls.destroyPool(this.#device, pool);
  }

  name(pool, name) {
    this.#calls.setName(this.#device, "pool", pool, name);
  }

  submit() {
    this.#calls.submit();
  }

  present() {
    this.#calls.present();
  }

  leaveOut() {
    this.#calls.leaveOut("a call was left out");
  }

  verdict(ending) {
    const capture = captureFrom(this.#translator, "program");
    return this.#checker.verdict(capture.scenario, capture, ending && { ending, fate: ending });
  }
}
