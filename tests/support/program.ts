import { checkProgram, newProgramHistory } from "../../src/analysis/check/check.ts";
import { Position } from "../../src/model/calls/call.ts";
import { Tracker } from "../../src/model/calls/tracker.ts";

export const [OOPM, FRAGMENTED] = [-1000069000, -12];
const [UNIFORM_BUFFER, VARIABLE_COUNT] = [6, 8];

/** Builds a program's history call by call, with each call's result, so that a test needs no driver. */
export class Program {
  history = newProgramHistory({ charts: true });
  tracker = new Tracker((call, at) => {
    this.history.handleCall(call, at);
    this.policy?.follow(call, at);
  }, {});
  policy;
  #at;
  #ids = 1;
  #stacks = new Map();

  /**
   * Unlike a capture, a running program has call stacks, which `from` sets. `newPolicy` creates the
   * allocation policy that decides the results of `pool` and `request`.
   */
  constructor({ isRunning = false, newPolicy } = {}) {
    this.policy = newPolicy?.(this.history);
    this.#at = Object.assign(new Position(isRunning), { device: 1 });
  }

  call(call) {
    this.#at.index++;
    this.tracker.handleCall(call, this.#at);
  }

  onThread(thread) {
    this.#at.thread = thread;
    return this;
  }

  onDevice(device) {
    this.#at.device = device;
    return this;
  }

  /** Sets the stack of the calls that follow: innermost frame first, as "function" or "function:line". */
  from(...names) {
    const frames = names.map((name) => {
      const [functionName, line] = name.split(/:(?=\d)/);
      const source = line && { file: "src/game.c", line: +line };
      // A policy identifies a frame by its module.
      return { function: functionName, ...source, ...this.policy && { module: name } };
    });
    if (this.#at.isLive) this.#at.stack = this.#stacks.getOrInsert(`${names}`, frames);
    return this;
  }

  layout(count = 1, { isVariable = false, doubt } = {}) {
    const bindings = [{ binding: 0, type: UNIFORM_BUFFER, count, samplers: [] }];
    const bindingFlags = isVariable ? [VARIABLE_COUNT] : [];
    const info = { flags: 0, bindings, bindingFlags, mutableLists: [] };
    this.call({ op: "createLayout", layout: ++this.#ids, info, doubt });
    return this.#ids;
  }

  pool(maxSets, { count = maxSets, flags = 1 } = {}) {
    const sizes = [{ type: UNIFORM_BUFFER, count }];
    const info = { flags, maxSets, sizes, maxInlineUniformBlockBindings: 0, mutableLists: [] };
    const pool = this.policy?.decidePool(this.#at) ? 0 : ++this.#ids;
    this.call({ op: "createPool", pool, info });
    return pool;
  }

  #allocate(pool, layouts, variableCounts, result, decidedBy) {
    const sets = result === 0 ? layouts.map(() => ++this.#ids) : [];
    this.call({
      op: "allocate",
      pool,
      request: { layouts, variableCounts },
      sets,
      result,
      decidedBy,
    });
    return { pool, id: sets[0] };
  }

  /** Requests one set of a layout that has a variable descriptor count. */
  allocateVariable(pool, layout, count, result = 0) {
    this.#allocate(pool, [layout], [count], result);
  }

  /** Allocates one set of each layout, and returns the first set. */
  allocate(pool, ...layouts) {
    return this.#allocate(pool, layouts, [], 0);
  }

  /** Requests one set of each layout, and returns the result that the policy chose. */
  request(handle, layouts) {
    const call = this.tracker.resolve(handle, { layouts, variableCounts: [] }, this.#at);
    const [pool, request] = [this.history.poolOf(call.pool), this.history.requestOf(call.request)];
    const charge = pool.chargeOf(request);
    const { code, by } = this.policy.decide({ pool, request, charge, at: this.#at });
    this.#allocate(handle, layouts, [], code, by);
    return code;
  }

  /** Records an allocation that failed. */
  fail(pool, layouts, result = OOPM) {
    this.#allocate(pool, [layouts].flat(), [], result);
  }

  free({ pool, id }) {
    this.call({ op: "free", pool, sets: [id] });
  }

  reset(pool) {
    this.call({ op: "reset", pool });
  }

  destroy(pool) {
    this.call({ op: "destroy", pool });
  }

  name(pool, name) {
    this.call({ op: "setName", kind: "pool", object: pool, name });
  }

  submit() {
    this.call({ op: "submit" });
  }

  present() {
    this.call({ op: "present" });
  }

  /** Records a call that could not be decoded. */
  leaveOut() {
    this.call({ op: "leaveOut", doubt: "a call was left out" });
  }

  /** Ends the history and checks it. A capture has no `ending`. */
  verdict(ending, options) {
    const { notes } = this.tracker;
    return checkProgram(this.history, {
      scenario: this.tracker.scenario("program", "program", false),
      notes,
      warnings: notes.warningTexts(),
      program: ending && { ending, description: ending, exitCode: null, signal: null },
    }, options);
  }
}
