import { captureFrom } from "../../src/capture/read.ts";
import { Translator } from "../../src/capture/translator.ts";
import { Checker } from "../../src/check/check.ts";
import { CaptureReplay } from "../../src/engine/capture_replay.ts";
import { EMPTY_SCENARIO } from "../../src/scenario/types.ts";

export const [OOPM, FRAGMENTED] = [-1000069000, -12];
const [DEVICE, UNIFORM_BUFFER] = [1, 6];

/** A program's history, written call by call, with the answers that it got. */
export class Program {
  #checker = new Checker(EMPTY_SCENARIO, { charts: true });
  #translator = new Translator(new CaptureReplay(this.#checker.run), {});
  #ids = 1;

  get #calls() {
    this.#translator.index++;
    return this.#translator;
  }

  onThread(thread) {
    this.#translator.thread = thread;
    return this;
  }

  layout(count = 1) {
    const bindings = [{ binding: 0, type: UNIFORM_BUFFER, count, samplers: [] }];
    const info = { flags: 0, bindings, bindingFlags: [], mutableLists: [] };
    this.#calls.createLayout(DEVICE, info, ++this.#ids);
    return this.#ids;
  }

  pool(maxSets, { count = maxSets, flags = 1 } = {}) {
    const sizes = [{ type: UNIFORM_BUFFER, count }];
    const info = { flags, maxSets, sizes, maxInlineUniformBlockBindings: 0, mutableLists: [] };
    this.#calls.createPool(DEVICE, info, ++this.#ids);
    return this.#ids;
  }

  /** Gives the first of the sets. */
  take(pool, ...layouts) {
    const sets = layouts.map(() => ++this.#ids);
    this.#calls.allocate(DEVICE, { pool, layouts, variableCounts: [], sets, result: 0 });
    return { pool, id: sets[0] };
  }

  refuse(pool, layouts, result = OOPM) {
    const call = { pool, layouts: [layouts].flat(), variableCounts: [], sets: [], result };
    this.#calls.allocate(DEVICE, call);
  }

  free({ pool, id }) {
    this.#calls.free(DEVICE, pool, [id]);
  }

  reset(pool) {
    this.#calls.resetPool(DEVICE, pool);
  }

  destroy(pool) {
    this.#calls.destroyPool(DEVICE, pool);
  }

  name(pool, name) {
    this.#calls.setName(DEVICE, "pool", pool, name);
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
