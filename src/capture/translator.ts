import type { CallSink, CapturePosition } from "../scenario/call_sink.ts";
import { ScenarioError } from "../scenario/problem.ts";
import { checkLayout } from "../scenario/rules/layouts.ts";
import { checkPool } from "../scenario/rules/pools.ts";
import { checkRequest } from "../scenario/rules/requests.ts";
import type { Layout, PoolSpec } from "../scenario/types.ts";
import { YCBCR_FORMAT, type YcbcrFormat } from "../scenario/vocabulary.ts";
import type { AllocateCall, CallHandler, LayoutInfo, PoolInfo, Spelling } from "./call_handler.ts";
import { isPoolless, layoutFrom, nameIn, poolFrom } from "./definitions.ts";
import { ObjectTable } from "./object_table.ts";
import { SetLists } from "./set_lists.ts";
import { SlotTable } from "./slot_table.ts";
import { surelyLive } from "./snapshot.ts";

/** Stands in for a YCbCr format that we do not know: three planes is the most that any has. */
const DEAREST_FORMAT = "g8_b8_r8_3plane_420_unorm";

const MAX_WARNINGS = 100;
const NO_SLOTS: readonly number[] = [];

interface LivePool {
  spec: PoolSpec;
  /** The slot of each live set, by its id. It is absent where sets cannot be freed. */
  slots?: SlotTable;
}

/** The live objects of one VkDevice, by their ids in the capture. */
class DeviceState {
  readonly layouts = new Map<number, Layout>();
  readonly pools = new Map<number, LivePool>();
  /** The formats of YCbCr conversions, and of the samplers that use them. */
  readonly formats = new Map<number, YcbcrFormat>();
  constructor(readonly number: number) {}
}

export interface TranslatorOptions {
  /** The final names, from an earlier reading. */
  names?: Map<string, string>;
  /** Gives the sets of a snapshot that are freed later. It reads the capture again, so it is called only if needed. */
  freedLater(): Set<number>;
  onInvalidUsage(message: string, at: CapturePosition): void;
}

/** Follows a program's objects, and passes its pool calls on. It remembers only what is alive. */
export class Translator implements CallHandler {
  index = 0;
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
  readonly #position: CapturePosition = { call: 0, frame: 1 };
  readonly #devices = new Map<number, DeviceState>();
  #devicesMade = 0;
  /** A slot is used again once its set is gone, so slots follow the live sets. */
  readonly #spareSlots: number[] = [];
  #slotsMade = 0;
  #inSnapshot = false;
  #presentedSinceMarker = false;
  #freedLater: Set<number> | undefined;

  constructor(private readonly sink: CallSink, private readonly options: TranslatorOptions) {
    this.names = options.names ?? new Map();
    this.layouts = new ObjectTable("layout", this.names, options.names !== undefined);
    this.pools = new ObjectTable("pool", this.names, options.names !== undefined);
  }

  /** The object is the same for every call, so a sink must copy what it keeps. */
  get at(): CapturePosition {
    this.#position.call = this.index;
    return this.#position;
  }

  createLayout(device: number, info: LayoutInfo, id: number): void {
    if (id === 0 || isPoolless(info)) return;
    const { layouts, formats } = this.#device(device);
    const layout = layoutFrom("", info, (sampler) => formats.get(sampler));
    if (layout === undefined) {
      return this.warn("a layout with an unknown descriptor type was left out");
    }
    this.#checkUsage(() => checkLayout(layout, []));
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
    this.#checkUsage(() => checkPool(spec, []));
    const slots = spec.flags.includes("free_descriptor_set") ? new SlotTable() : undefined;
    if (id !== 0) pools.set(id, { spec, slots });
    this.sink.create(spec, this.at);
  }

  resetPool(device: number, id: number): void {
    const pool = this.#emptied(device, id);
    if (pool) this.sink.reset(pool.spec, this.at);
  }

  destroyPool(device: number, id: number): void {
    const pool = this.#emptied(device, id);
    if (pool === undefined) return;
    this.#device(device).pools.delete(id);
    this.pools.destroy(pool.spec);
    this.sink.destroy(pool.spec, this.at);
  }

  allocate(deviceId: number, call: AllocateCall): void {
    const device = this.#device(deviceId);
    const pool = this.#pool(device, call.pool);
    if (pool === undefined) return;
    if (this.#inSnapshot && pool.slots && call.sets.length > 1) {
      call = surelyLive(call, this.#freedLater ??= this.options.freedLater());
    }
    if (call.layouts.length === 0) return;
    const layouts = call.layouts.map((id) => device.layouts.get(id));
    if (!layouts.every((layout) => layout !== undefined)) {
      return this.leaveOut("an allocation was left out, because its layout is not known");
    }
    const sets = this.setLists.get(layouts, call.variableCounts);
    for (const { layout, variableCount } of sets) {
      if (layout.flags.length === 0 && variableCount === undefined) continue;
      this.#checkUsage(() => checkRequest(pool.spec, layout, [], variableCount));
    }
    const { slots } = pool;
    const made = call.result === 0 && call.sets.length === sets.length && !call.sets.includes(0);
    const taken = slots && made ? call.sets.map((id) => this.#takeSlot(slots, id)) : NO_SLOTS;
    this.sink.allocate(pool.spec, { sets, slots: taken, result: call.result }, this.at);
  }

  free(device: number, poolId: number, sets: number[]): void {
    const pool = this.#pool(this.#device(device), poolId);
    if (pool === undefined) return;
    if (pool.slots === undefined) {
      return this.warn(
        "invalid usage, left out: sets are freed from a pool without free_descriptor_set " +
          "(VUID-vkFreeDescriptorSets-descriptorPool-00312)",
      );
    }
    const freed: number[] = [];
    for (const id of sets) {
      const slot = pool.slots.remove(id);
      if (slot !== undefined) {
        this.#spareSlots.push(slot);
        freed.push(slot);
      } else if (id !== 0) {
        this.warn("a set that is not live in its pool is freed; that was left out");
      }
    }
    if (freed.length > 0) this.sink.free(pool.spec, freed, this.at);
  }

  createConversion(device: number, spelling: Spelling, id: number): void {
    const format = nameIn(YCBCR_FORMAT, spelling);
    if (format === undefined) this.warn(`an unknown YCbCr format is taken to be ${DEAREST_FORMAT}`);
    if (id !== 0) this.#device(device).formats.set(id, format ?? DEAREST_FORMAT);
  }

  createYcbcrSampler(device: number, conversion: number, id: number): void {
    const { formats } = this.#device(device);
    const format = formats.get(conversion);
    if (format) formats.set(id, format);
  }

  setName(device: number, kind: "pool" | "layout", id: number, name: string): void {
    const { pools, layouts } = this.#device(device);
    if (kind === "pool" && pools.has(id)) this.pools.rename(pools.get(id)!.spec, name);
    if (kind === "layout" && layouts.has(id)) this.layouts.rename(layouts.get(id)!, name);
  }

  destroyDevice(device: number): void {
    this.#devices.delete(device);
  }

  submit(): void {
    if (!this.#inSnapshot) this.sink.submit?.();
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
    this.warn(why);
  }

  warn(message: string): void {
    const warning = this.warnings.get(message) ?? { count: 0, first: this.index };
    if (this.warnings.size < MAX_WARNINGS) this.warnings.set(message, warning);
    warning.count++;
  }

  #beginFrame(frame: number): void {
    this.#position.frame = frame;
    this.sink.beginFrame?.(frame);
  }

  #device(id: number): DeviceState {
    return this.#devices.get(id) ??
      this.#devices.getOrInsert(id, new DeviceState(++this.#devicesMade));
  }

  #pool(device: DeviceState, id: number): LivePool | undefined {
    const pool = device.pools.get(id);
    if (!pool && id !== 0) {
      this.trimmed ||= !this.leftOut;
      this.warn("a call was left out, because its pool was created before this file begins");
    }
    return pool;
  }

  #emptied(device: number, id: number): LivePool | undefined {
    const pool = this.#pool(this.#device(device), id);
    pool?.slots?.clear(this.#spareSlots);
    return pool;
  }

  #takeSlot(slots: SlotTable, id: number): number {
    const slot = this.#spareSlots.pop() ?? this.#slotsMade++;
    slots.add(id, slot);
    return slot;
  }

  #checkUsage(check: () => void): void {
    try {
      check();
    } catch (error) {
      if (!(error instanceof ScenarioError)) throw error;
      this.options.onInvalidUsage(error.message, this.at);
    }
  }
}
