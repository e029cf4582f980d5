import type { Stack } from "../format/parts.ts";
import { CAPTURE_STEP } from "../format/sites.ts";
import type {
  Answerer,
  CallSink,
  CapturedAllocation,
  CapturePosition,
  InvalidCall,
} from "../scenario/call_sink.ts";
import { ScenarioError } from "../scenario/problem.ts";
import { checkLayout } from "../scenario/rules/layouts.ts";
import { checkPool } from "../scenario/rules/pools.ts";
import { checkCanFree, checkRequest, refuseFree } from "../scenario/rules/requests.ts";
import type { Layout, PoolSpec } from "../scenario/types.ts";
import { YCBCR_FORMAT, type YcbcrFormat } from "../scenario/vocabulary.ts";
import type {
  AllocateCall,
  CallHandler,
  LayoutInfo,
  PoolInfo,
  Spelling,
} from "../calls/call_handler.ts";
import { isPoolless, layoutFrom, nameIn, poolFrom } from "../calls/definitions.ts";
import { HandleMap } from "../calls/handle_map.ts";
import { LiveSets, Slots } from "../calls/live_sets.ts";
import { ObjectTable } from "../calls/object_table.ts";
import { SetLists } from "../calls/set_lists.ts";
import { surelyLive } from "./snapshot.ts";
import { StackSampler } from "./stack_sampler.ts";

/** Stands in for a YCbCr format that we do not know: three planes is the most that any has. */
const DEAREST_FORMAT = "g8_b8_r8_3plane_420_unorm";

const MAX_WARNINGS = 100;
const MAX_SEARCHES = 1000;

interface LivePool {
  spec: PoolSpec;
  sets: LiveSets;
  /** The call that was allowed, and that the program's own driver is now making. */
  allowed?: CapturedAllocation;
  allowedStack?: Stack;
}

/** The live objects of one VkDevice, by their ids in the capture. */
class DeviceState {
  readonly layouts = new HandleMap<Layout>();
  readonly pools = new HandleMap<LivePool>();
  /** The formats of YCbCr conversions, and of the samplers that use them. */
  readonly formats = new Map<number, YcbcrFormat>();
  constructor(readonly id: number, readonly number: number) {}
}

export interface TranslatorOptions {
  /** The final names, from an earlier reading. */
  names?: Map<string, string>;
  /** Gives the sets of a snapshot that are freed later. It reads the capture again, so it is called only if needed. */
  freedLater?(): Set<number>;
  /** Gives the stack of the present call, where the program is running. */
  stack?(): Stack | undefined;
  /** Decides the allocations that a running program asks about. */
  answerer?: Answerer;
}

function isHandle(id: number): boolean {
  return id !== 0;
}

/** Follows a program's objects, and passes its pool calls on. It remembers only what is alive. */
export class Translator implements CallHandler {
  index = 0;
  thread = 0;
  readonly names: Map<string, string>;
  readonly layouts: ObjectTable<Layout>;
  readonly pools: ObjectTable<PoolSpec>;
  readonly setLists = new SetLists();
  /** What was wrong or left out: how often, and the index of the first call. */
  readonly warnings = new Map<string, { count: number; first: number }>();
  /** Whether the history begins later than the program did. */
  trimmed = false;
  /** Whether a call that bears on a pool's needs was not understood. */
  leftOut = false;
  /** Calls that were allowed here, and that the program's own driver refused. */
  refusedByDriver = 0;
  readonly invalidCalls = new Map<string, InvalidCall>();
  readonly #position: CapturePosition;
  readonly #devices = new Map<number, DeviceState>();
  #devicesMade = 0;
  /** Nearly every program has one device, which this spares a search. */
  #lastDevice: DeviceState | undefined;
  readonly #slots = new Slots();
  readonly #invalidLayouts = new WeakSet<Layout>();
  readonly #sampler = new StackSampler();
  #strangers = 0;
  #wasElsewhere = false;
  #inSnapshot = false;
  #presentedSinceMarker = false;
  #freedLater: Set<number> | undefined;

  constructor(private readonly sink: CallSink, private readonly options: TranslatorOptions) {
    this.#position = {
      call: 0,
      frame: 1,
      thread: 0,
      stack: options.stack,
      allocatedBy: undefined,
      isForced: false,
    };
    this.names = options.names ?? new Map();
    this.layouts = new ObjectTable("layout", this.names, options.names !== undefined);
    this.pools = new ObjectTable("pool", this.names, options.names !== undefined);
  }

  /** The object is the same for every call, so a sink must copy what it keeps. */
  get at(): CapturePosition {
    this.#position.call = this.index;
    this.#position.thread = this.thread;
    return this.#position;
  }

  get hasLiveDevices(): boolean {
    return this.#devices.size > 0;
  }

  createLayout(device: number, info: LayoutInfo, id: number): void {
    if (id === 0 || isPoolless(info)) return;
    const { layouts, formats } = this.#device(device);
    const layout = layoutFrom("", info, (sampler) => this.#formatOf(formats.get(sampler)));
    if (layout === undefined) {
      return this.warn("a layout with an unknown descriptor type was left out");
    }
    if (!this.#checkUsage("definition", undefined, () => checkLayout(layout, []))) {
      this.#invalidLayouts.add(layout);
    }
    layouts.set(id, this.layouts.add(layout));
  }

  destroyLayout(device: number, id: number): void {
    const { layouts } = this.#device(device);
    const layout = layouts.get(id);
    if (layout) this.layouts.destroy(layout);
    layouts.delete(id);
  }

  createPool(device: number, info: PoolInfo, id: number): void {
    const { pools, number } = this.#device(device);
    const spec = this.pools.add({ ...poolFrom("", info), ...number > 1 && { device: number } });
    this.#checkUsage("definition", spec, () => checkPool(spec, []));
    const sets = new LiveSets(spec.flags.includes("free_descriptor_set"), this.#slots);
    if (id !== 0) pools.set(id, { spec, sets, allowed: undefined, allowedStack: undefined });
    this.sink.create(spec, this.at);
    this.options.answerer?.create(spec, this.at);
  }

  resetPool(device: number, id: number): void {
    const pool = this.#emptied(device, id);
    if (pool === undefined) return;
    this.sink.reset(pool.spec, this.at);
    this.options.answerer?.reset(pool.spec, this.at);
  }

  destroyPool(device: number, id: number): void {
    const pool = this.#emptied(device, id);
    if (pool === undefined) return;
    this.#device(device).pools.delete(id);
    this.pools.destroy(pool.spec);
    this.sink.destroy(pool.spec, this.at);
    this.options.answerer?.destroy(pool.spec, this.at);
  }

  allocate(deviceId: number, call: AllocateCall): void {
    const device = this.#device(deviceId);
    const pool = this.#pool(device, call.pool);
    if (pool === undefined) return;
    if (this.#inSnapshot && pool.sets.canFree && call.sets.length > 1) {
      call = surelyLive(call, this.#freedLater ??= this.options.freedLater!());
    }
    const sets = this.#requested(device, pool, call);
    if (sets === undefined) return;
    const made = call.result === 0 && call.sets.length === sets.length && call.sets.every(isHandle);
    const slots = pool.sets.reserve(made ? sets.length : 0);
    if (made) pool.sets.add(call.sets, slots);
    this.sink.allocate(pool.spec, { sets, slots, result: call.result }, this.at);
  }

  /** A running program is about to allocate. Gives the code with which to refuse, or 0 if `allocated` is to follow. */
  ask(deviceId: number, call: Omit<AllocateCall, "sets" | "result">): number {
    const device = this.#device(deviceId);
    const pool = this.#pool(device, call.pool);
    const sets = pool && this.#requested(device, pool, call);
    if (pool === undefined || sets === undefined) return 0;
    const { spec } = pool;
    const { answerer } = this.options;
    if (sets.some(({ layout }) => this.#invalidLayouts.has(layout))) answerer?.letThrough(spec);
    const allocation = { sets, slots: pool.sets.reserve(sets.length), result: 0 };
    const code = answerer?.allocate(spec, allocation, this.at) ?? 0;
    if (code !== 0) {
      this.#refuse(pool, allocation, code);
      return code;
    }
    // The thread will not wait for us again, so a stack that may be needed is taken now.
    const isWanted = this.#sampler.isDue(sets[0]!.layout) ||
      this.sink.isFirstOverdraft?.(spec, sets);
    pool.allowed = allocation;
    pool.allowedStack = isWanted ? this.options.stack?.() : undefined;
    return 0;
  }

  /** The program's own driver has answered the call that `ask` allowed. */
  allocated(deviceId: number, poolId: number, ids: number[], result: number): void {
    const pool = this.#device(deviceId).pools.get(poolId);
    const allowed = pool?.allowed;
    if (pool === undefined || allowed === undefined) return;
    pool.allowed = undefined;
    if (result !== 0) {
      this.refusedByDriver++;
      this.options.answerer?.takeBack(pool.spec, allowed.slots, this.at);
      return this.#refuse(pool, allowed, result);
    }
    if (ids.length !== allowed.sets.length || ids.includes(0)) {
      return this.leaveOut(
        "an allocation was left out, because it did not give the sets asked for",
      );
    }
    pool.sets.add(ids, allowed.slots);
    this.#position.allocatedBy = pool.allowedStack;
    this.sink.allocate(pool.spec, allowed, this.at);
  }

  free(deviceId: number, poolId: number, sets: number[]): void {
    const device = this.#device(deviceId);
    const pool = this.#pool(device, poolId);
    if (pool === undefined) return;
    const { spec } = pool;
    if (!pool.sets.canFree) {
      return void this.#checkUsage("free", spec, () => checkCanFree(spec, [], "this pool"));
    }
    const freed: number[] = [];
    for (const id of sets) {
      const slot = id === 0 ? undefined : pool.sets.remove(id);
      if (slot !== undefined) freed.push(slot);
      else if (id !== 0) this.#freedStranger(device, pool, id);
    }
    if (freed.length === 0) return;
    this.sink.free(spec, freed, this.at);
    this.options.answerer?.free(spec, freed, this.at);
  }

  createConversion(device: number, spelling: Spelling, id: number): void {
    const format = nameIn(YCBCR_FORMAT, spelling);
    if (format === undefined) this.warn(`an unknown YCbCr format is taken to be ${DEAREST_FORMAT}`);
    if (id !== 0) this.#device(device).formats.set(id, format ?? DEAREST_FORMAT);
  }

  createYcbcrSampler(device: number, conversion: number, id: number): void {
    const { formats } = this.#device(device);
    const format = formats.get(conversion);
    // A plain sampler may get the handle of one that had a conversion.
    if (conversion === 0) formats.delete(id);
    else if (format) formats.set(id, format);
    else this.leaveOut("a sampler's YCbCr conversion is not known, so it counts as a plain one");
  }

  setName(device: number, kind: "pool" | "layout", id: number, name: string): void {
    const { pools, layouts } = this.#device(device);
    if (kind === "pool" && pools.has(id)) this.pools.rename(pools.get(id)!.spec, name);
    if (kind === "layout" && layouts.has(id)) this.layouts.rename(layouts.get(id)!, name);
  }

  destroyDevice(device: number): void {
    this.#devices.delete(device);
    this.#lastDevice = undefined;
  }

  submit(): void {
    if (!this.#inSnapshot) this.sink.submit?.(this.at);
  }

  present(): void {
    this.#presentedSinceMarker = true;
    this.#beginFrame(this.#position.frame + 1);
    // Some files do not mark the snapshot's end, but it is surely over by now.
    this.#inSnapshot = false;
  }

  frameMarker(): void {
    if (!this.#presentedSinceMarker) this.#beginFrame(this.#position.frame + 1);
    this.#presentedSinceMarker = false;
  }

  beginSnapshot(frame: number): void {
    this.trimmed = this.#inSnapshot = true;
    if (frame > this.#position.frame && frame < 2 ** 31) this.#beginFrame(frame);
  }

  endSnapshot(): void {
    this.#inSnapshot = false;
  }

  leaveOut(why: string): void {
    this.leftOut = true;
    this.sink.leaveOut?.();
    this.warn(why);
  }

  warn(message: string): void {
    const warning = this.warnings.get(message) ?? { count: 0, first: this.index };
    if (this.warnings.size < MAX_WARNINGS) this.warnings.set(message, warning);
    warning.count++;
  }

  #beginFrame(frame: number): void {
    this.#position.frame = frame;
    this.sink.beginFrame?.(this.at);
  }

  #device(id: number): DeviceState {
    if (this.#lastDevice?.id === id) return this.#lastDevice;
    return this.#lastDevice = this.#devices.get(id) ??
      this.#devices.getOrInsert(id, new DeviceState(id, ++this.#devicesMade));
  }

  #pool(device: DeviceState, id: number): LivePool | undefined {
    const pool = device.pools.get(id);
    if (!pool && id !== 0) {
      this.trimmed ||= !this.leftOut && !this.options.stack;
      this.leftOut ||= !this.trimmed;
      const why = this.trimmed ? "was created before this file begins" : "is not known";
      this.warn(`a call was left out, because its pool ${why}`);
      this.sink.leaveOut?.();
    }
    return pool;
  }

  #emptied(device: number, id: number): LivePool | undefined {
    const pool = this.#pool(this.#device(device), id);
    pool?.sets.clear();
    return pool;
  }

  /** A program may size its pools by what a format costs on its own GPU, so no answer may assume more. */
  #formatOf(format: YcbcrFormat | undefined): YcbcrFormat | undefined {
    if (format === undefined || this.options.answerer === undefined) return format;
    this.leaveOut("a YCbCr sampler was counted as one descriptor, though it may take up to three");
  }

  #requested(
    device: DeviceState,
    { spec }: LivePool,
    call: Pick<AllocateCall, "layouts" | "variableCounts">,
  ): CapturedAllocation["sets"] | undefined {
    if (call.layouts.length === 0) return undefined;
    if (call.layouts.length === 1 && call.variableCounts.length === 0) {
      // Most calls are for one plain set, which needs no list of layouts and no check.
      const layout = device.layouts.get(call.layouts[0]!);
      if (layout?.flags.length === 0) return this.setLists.single(layout, undefined);
    }
    const layouts = call.layouts.map((id) => device.layouts.get(id));
    if (!layouts.every((layout) => layout !== undefined)) {
      return void this.leaveOut("an allocation was left out, because its layout is not known");
    }
    const sets = this.setLists.get(layouts, call.variableCounts);
    for (const { layout, variableCount } of sets) {
      if (layout.flags.length === 0 && variableCount === undefined) continue;
      this.#checkUsage("definition", spec, () => checkRequest(spec, layout, [], variableCount));
    }
    return sets;
  }

  #refuse(pool: LivePool, { sets, slots }: CapturedAllocation, result: number): void {
    pool.sets.cancel(slots);
    this.sink.allocate(pool.spec, { sets, slots: [], result }, this.at);
    this.#position.isForced = false;
  }

  /** A set was freed that is not live in this pool. */
  #freedStranger({ pools }: DeviceState, pool: LivePool, id: number): void {
    // The search is slow, so a program that does this all the time has only its first ones named.
    const isElsewhere = this.#strangers++ < MAX_SEARCHES
      ? this.#wasElsewhere = pools.values().some(({ sets }) => sets.has(id))
      : this.#wasElsewhere;
    if (!isElsewhere && (this.trimmed || this.leftOut || pool.sets.hasEqualHandles)) {
      return this.warn("a set is freed whose allocation was not seen; that was left out");
    }
    this.#checkUsage("free", pool.spec, () => refuseFree(isElsewhere));
  }

  /** Gives whether the call is valid. */
  #checkUsage(kind: InvalidCall["kind"], pool: PoolSpec | undefined, check: () => void): boolean {
    try {
      check();
      return true;
    } catch (error) {
      if (!(error instanceof ScenarioError)) throw error;
      const key = `${error.vuid} ${pool ? this.pools.ownNameOf(pool) : ""}`;
      const known = this.invalidCalls.get(key);
      if (pool && kind === "definition") this.options.answerer?.letThrough(pool);
      if (known) {
        known.count++;
        return false;
      }
      const { call, frame, stack } = this.at;
      const site = { call, step: CAPTURE_STEP, isLive: stack && true, captureCall: call, frame };
      this.invalidCalls.set(key, {
        cause: error.message,
        kind,
        pool,
        site,
        stack: stack?.(),
        count: 1,
      });
      return false;
    }
  }
}
