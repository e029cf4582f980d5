import { invalid, ScenarioError } from "../scenario/problem.ts";
import { checkLayout } from "../scenario/rules/layouts.ts";
import { checkPool } from "../scenario/rules/pools.ts";
import { checkCanFree, checkRequest, reportInvalidFree } from "../scenario/rules/requests.ts";
import { EMPTY_SCENARIO, type Layout, type PoolSpec, type Scenario } from "../scenario/types.ts";
import { YCBCR_FORMAT, type YcbcrFormat } from "../scenario/vocabulary.ts";
import {
  type Allocate,
  type LayoutInfo,
  type LivePool,
  type PoolInfo,
  Position,
  type ProgramCall,
  type RawCall,
  type RawRequest,
  type Requested,
  type Sink,
  siteOf,
} from "./call.ts";
import { isPoolless, layoutFrom, nameIn, poolFrom } from "./definitions.ts";
import { DeviceObjects, type TrackedPool } from "./device_objects.ts";
import { LiveSets, NO_SETS, ReusableNumbers } from "./live_sets.ts";
import { ObjectTable } from "./object_table.ts";
import { type InvalidCall, ReadingNotes } from "./reading_notes.ts";
import { SetLists } from "./set_lists.ts";
import { surelyLive } from "./snapshot.ts";

const COUNTED_BY_PLANE =
  "a YCbCr sampler was counted as one descriptor for each plane; a program " +
  "that sizes its pools by combinedImageSamplerDescriptorCount may need fewer";

/** Substitutes for an unknown YCbCr format, because no format has more than three planes. */
const MOST_EXPENSIVE_FORMAT = "g8_b8_r8_3plane_420_unorm";

/** How many invalid frees are worth a search through the other pools. */
const MAX_SEARCHES = 1000;

/** For each call: how to describe it, and the VUID prefix of its rule that the pool be valid. */
const POOL_RULES = {
  allocate: ["sets are allocated from", "VkDescriptorSetAllocateInfo"],
  free: ["sets are freed to", "vkFreeDescriptorSets"],
  reset: ["vkResetDescriptorPool is given", "vkResetDescriptorPool"],
  destroy: ["vkDestroyDescriptorPool is given", "vkDestroyDescriptorPool"],
} as const;

/** V8 does not inline `includes`, and the call costs more than a loop over a few handles. */
function hasNull(handles: readonly number[]): boolean {
  for (let i = 0; i < handles.length; i++) if (handles[i] === 0) return true;
  return false;
}

export interface TrackerOptions {
  /** The final names, from an earlier pass over the capture. */
  names?: Map<string, string>;
  /**
   * Returns the snapshot's sets that are freed later. It reads the capture again, so it is called
   * only if needed.
   */
  freedLater?(): Set<number>;
  /**
   * What a running program's YCbCr sampler is assumed to cost: one descriptor, or one for each
   * plane. The program may size its pools by what the format costs on its own GPU, so either
   * assumption gets a warning, and no allocation may be failed for the higher cost.
   */
  assumedYcbcrCost?: "one" | "planes";
}

/**
 * Tracks a program's objects, and forwards its calls with their handles resolved. It remembers only
 * live objects.
 */
export class Tracker {
  readonly notes = new ReadingNotes();
  readonly layouts: ObjectTable<Layout>;
  readonly pools: ObjectTable<PoolSpec>;
  readonly #names: Map<string, string>;
  readonly #setLists = new SetLists();
  readonly #devices = new Map<number, DeviceObjects>();
  readonly #setNumbers = new ReusableNumbers();
  readonly #poolNumbers = new ReusableNumbers();
  #at = new Position();
  #devicesCreated = 0;
  /** Nearly every program has one device, so caching the last one saves a look-up. */
  #lastDevice: DeviceObjects | undefined;
  #invalidFrees = 0;
  #wasInAnotherPool = false;
  #inSnapshot = false;
  #presentedSinceMarker = false;
  #isPending = false;
  #freedLater: Set<number> | undefined;

  constructor(private readonly sink: Sink<ProgramCall>, private readonly options: TrackerOptions) {
    this.#names = options.names ?? new Map();
    this.layouts = new ObjectTable("layout", this.#names, options.names !== undefined);
    this.pools = new ObjectTable("pool", this.#names, options.names !== undefined);
  }

  get hasLiveDevices(): boolean {
    return this.#devices.size > 0;
  }

  /** A scenario with the program's pools and requested layouts, but no steps. */
  scenario(name: string, file: string, isCut: boolean): Scenario {
    const { frame } = this.#at;
    return {
      ...EMPTY_SCENARIO,
      name,
      layouts: [...this.#setLists.used.keys()],
      pools: this.pools.all,
      partial: this.notes.isTrimmed ? "trimmed" : isCut ? "cut-off" : undefined,
      lastFrame: frame > 1 ? frame : undefined,
      capture: { file, names: this.#names },
    };
  }

  /** The live pool with this handle, unless several devices have one. */
  poolWith(handle: number): PoolSpec | undefined {
    const found = [...this.#devices.values()].flatMap(({ pools }) => pools.get(handle) ?? []);
    return found.length === 1 ? found[0]!.spec : undefined;
  }

  /** Resolves the handles of a pending allocation. Returns undefined if any is unknown. */
  resolve(
    handle: number,
    raw: RawRequest,
    at: Position,
  ): { pool: LivePool; request: Requested } | undefined {
    this.#at = at;
    this.#isPending = true;
    const pool = this.#pool("allocate", handle);
    const request = pool && this.#requested(pool, raw);
    this.#isPending = false;
    return request && { pool: pool!, request };
  }

  readonly handleCall: Sink<RawCall> = (call, at) => {
    this.#at = at;
    if (call.op === "allocate") this.#allocate(call);
    else if (call.op === "free") this.#free(call.pool, call.sets);
    else this.#handleOtherCall(call, at);
  };

  #handleOtherCall(call: Exclude<RawCall, { op: "allocate" | "free" }>, at: Position): void {
    if ("doubt" in call && call.doubt) this.#doubt(call.doubt);
    switch (call.op) {
      case "createPool":
        return this.#createPool(call.pool, call.info, call.doubt !== undefined);
      case "undefinedPool":
        return this.#markUndefined(call.pool);
      case "reset":
      case "destroy":
        return this.#empty(call.op, call.pool);
      case "createLayout":
        return this.#createLayout(call.layout, call.info, call.doubt !== undefined);
      case "destroyLayout": {
        const known = this.#device.layouts.get(call.layout);
        if (known === undefined || --known.references > 0) return;
        this.layouts.destroy(known.layout);
        return this.#device.layouts.delete(call.layout);
      }
      case "createConversion": {
        const format = nameIn(YCBCR_FORMAT, call.format);
        if (!format) this.#warn(`an unknown YCbCr format was treated as ${MOST_EXPENSIVE_FORMAT}`);
        return void this.#device.conversionFormats.set(
          call.conversion,
          format ?? MOST_EXPENSIVE_FORMAT,
        );
      }
      case "createSampler":
        return this.#createSampler(call.sampler, call.conversion);
      case "setName": {
        const { pools, layouts } = this.#device;
        const [pool, layout] = [pools.get(call.object), layouts.get(call.object)];
        if (call.kind === "pool" && pool) this.pools.rename(pool.spec, call.name);
        if (call.kind === "layout" && layout) this.layouts.rename(layout.layout, call.name);
        return;
      }
      case "destroyDevice":
        this.#lastDevice = undefined;
        return void this.#devices.delete(at.device);
      case "useNull":
        return this.sink(call, at);
      case "submit":
        if (this.#inSnapshot) return;
        at.submit++;
        return this.sink(call, at);
      case "present":
      case "frameMarker": {
        const isSameFrame = call.op === "frameMarker" && this.#presentedSinceMarker;
        this.#presentedSinceMarker = call.op === "present";
        // Some files do not mark the snapshot's end, but it is over by the first present.
        if (call.op === "present") this.#inSnapshot = false;
        if (isSameFrame) return;
        at.frame++;
        return this.sink({ op: "present" }, at);
      }
      case "beginSnapshot":
        this.notes.isTrimmed = this.#inSnapshot = true;
        if (!(call.frame > at.frame && call.frame < 2 ** 31)) return;
        at.frame = call.frame;
        return this.sink({ op: "present" }, at);
      case "endSnapshot":
        return void (this.#inSnapshot = false);
      case "leaveOut": {
        const pool = call.pool === undefined ? undefined : this.#device.pools.get(call.pool);
        if (pool || call.pool === undefined) this.#leaveOut(pool);
      }
    }
  }

  #createLayout(handle: number, info: LayoutInfo | undefined, isInDoubt: boolean): void {
    if (handle === 0 || info === undefined || isPoolless(info)) return;
    const { layouts, samplerFormats } = this.#device;
    const layout = layoutFrom("", info, (sampler): YcbcrFormat | undefined => {
      const format = samplerFormats.get(sampler);
      const cost = format && this.options.assumedYcbcrCost;
      if (format !== "unknown" && cost !== "one") {
        if (cost === "planes") this.#warn(COUNTED_BY_PLANE);
        return format;
      }
      isInDoubt = true;
      this.notes.hasUnknownYcbcrCost = true;
      this.#warn("a YCbCr sampler was counted as one descriptor, though it may use up to three");
    });
    if (layout === undefined) {
      return this.#warn("a layout with an unknown descriptor type was left out");
    }
    const shared = layouts.get(handle);
    if (shared && JSON.stringify({ ...shared.layout, name: "" }) === JSON.stringify(layout)) {
      return void shared.references++;
    }
    const isInvalid = !this.#isValid("definition", undefined, () => checkLayout(layout, []));
    layouts.set(handle, {
      layout: this.layouts.add(layout),
      isInvalid,
      isInDoubt,
      plain: undefined,
      references: (shared?.references ?? 0) + 1,
    });
  }

  /** `conversion` is 0 for a plain sampler, and undefined if the conversion could not be read. */
  #createSampler(sampler: number, conversion: number | undefined): void {
    const { conversionFormats, samplerFormats } = this.#device;
    // A plain sampler may reuse the handle of a destroyed sampler that had a conversion.
    if (conversion === 0) return void samplerFormats.delete(sampler);
    const format = conversion === undefined ? undefined : conversionFormats.get(conversion);
    if (conversion && !format) this.#doubt("a sampler's YCbCr conversion is not known");
    samplerFormats.set(sampler, format ?? "unknown");
  }

  #createPool(handle: number, info: PoolInfo | undefined, isInDoubt: boolean): void {
    const device = this.#device;
    device.gone.delete(handle);
    if (info === undefined) return;
    const { number } = device;
    const spec = this.pools.add(
      { ...poolFrom("", info), ...number > 1 && { device: number } },
      this.#at.stack,
    );
    if (isInDoubt) this.notes.inDoubt.add(spec);
    const pool = {
      number: this.#poolNumbers.acquire(),
      spec,
      creationSite: this.#at.stack,
      isInvalid: !this.#isValid("definition", spec, () => checkPool(spec, [])),
      sets: new LiveSets(spec.flags.includes("free_descriptor_set"), this.#setNumbers),
    };
    if (handle === 0) device.markGone(0, { spec, stack: this.#at.stack, cause: "failed" });
    else device.pools.set(handle, pool);
    this.sink({ op: "create", pool }, this.#at);
  }

  /** A failed creation's output may still hold a live pool, which remains valid. */
  #markUndefined(handle: number): void {
    const device = this.#device;
    const failed = device.gone.get(0);
    if (failed && !device.pools.get(handle)) device.markGone(handle, failed);
  }

  #empty(op: "reset" | "destroy", handle: number): void {
    const pool = op === "destroy" && handle === 0 ? undefined : this.#pool(op, handle);
    if (pool === undefined) return;
    pool.sets.clear();
    this.sink({ op, pool }, this.#at);
    if (op === "reset") return;
    this.#device.pools.delete(handle);
    this.#device.markGone(handle, { spec: pool.spec, stack: this.#at.stack, cause: "destroyed" });
    this.pools.destroy(pool.spec, pool.creationSite);
    this.#poolNumbers.spare.push(pool.number);
  }

  #allocate(call: Allocate<number, RawRequest> & { doubt?: string }): void {
    const pool = this.#pool("allocate", call.pool);
    if (pool === undefined) return;
    if (call.doubt) {
      this.#doubt(call.doubt);
      this.#leaveOut(pool);
    }
    if (this.#inSnapshot && pool.sets.canFree && call.sets.length > 1) {
      call = surelyLive(call, this.#freedLater ??= this.options.freedLater!());
    }
    const request = this.#requested(pool, call.request);
    if (request === undefined) return;
    const { result, decidedBy, output } = call;
    const succeeded = result === 0 && call.sets.length === request.length && !hasNull(call.sets);
    const sets = succeeded ? pool.sets.add(call.sets) : NO_SETS;
    this.sink(
      { op: "allocate", pool, request, sets, result, decidedBy, output },
      this.#at,
    );
  }

  #free(handle: number, handles: readonly number[]): void {
    const pool = this.#pool("free", handle);
    if (pool === undefined) return;
    if (!pool.sets.canFree) {
      return void this.#isValid("call", pool.spec, () => checkCanFree(pool.spec, [], "this pool"));
    }
    const sets: number[] = [];
    for (let i = 0; i < handles.length; i++) {
      const set = handles[i] === 0 ? undefined : pool.sets.remove(handles[i]!);
      if (set !== undefined) sets.push(set);
      else if (handles[i] !== 0) this.#freeUnknownSet(pool, handles[i]!);
    }
    if (sets.length > 0) this.sink({ op: "free", pool, sets }, this.#at);
  }

  get #device(): DeviceObjects {
    const handle = this.#at.device;
    if (this.#lastDevice?.handle === handle) return this.#lastDevice;
    return this.#lastDevice = this.#devices.get(handle) ??
      this.#devices.getOrInsert(handle, new DeviceObjects(handle, ++this.#devicesCreated));
  }

  #pool(op: keyof typeof POOL_RULES, handle: number): TrackedPool | undefined {
    return this.#device.pools.get(handle) ?? void this.#noSuchPool(op, handle);
  }

  #noSuchPool(op: keyof typeof POOL_RULES, handle: number): void {
    const { notes } = this;
    const gone = this.#device.gone.get(handle);
    // A null handle is an error only in a running program: a capture also writes one for a pool
    // that its layer has not seen.
    if (gone || (handle === 0 && this.#at.isLive)) {
      const [action, struct] = POOL_RULES[op];
      const [which, remedy, title] = gone?.cause !== "destroyed"
        ? [
          handle === 0 ? "a null pool" : "a pool whose creation failed",
          "check the result of vkCreateDescriptorPool",
          "The creation that failed",
        ]
        : ["a pool that was destroyed", "destroy the pool last", "The pool was destroyed at"];
      const check = (): void =>
        invalid([], `${action} ${which}`, `${struct}-descriptorPool-parameter`, remedy);
      this.#isValid("call", gone?.spec, check, gone?.stack && { title, stack: gone.stack });
    } else if (handle !== 0 && !this.#isPending) {
      notes.isTrimmed ||= !notes.hasDoubt && !this.#at.isLive;
      if (notes.isTrimmed) {
        this.#warn("a call was left out, because its pool was created before this file begins");
      } else this.#doubt("a call was left out, because its pool is not known");
      this.sink({ op: "leaveOut" }, this.#at);
    }
  }

  #requested(pool: TrackedPool, { layouts, variableCounts }: RawRequest): Requested | undefined {
    const device = this.#device;
    if (layouts.length === 1 && variableCounts.length === 0) {
      // Most calls are for one plain set, which needs no list of layouts and no check.
      const one = device.layouts.get(layouts[0]!);
      if (one?.plain) return one.plain;
      if (one?.layout.flags.length === 0 && !one.isInvalid && !one.isInDoubt) {
        return one.plain = this.#setLists.single(one.layout, undefined);
      }
    }
    return this.#checkedRequest(pool, layouts, variableCounts);
  }

  #checkedRequest(
    pool: TrackedPool,
    layouts: number[],
    variableCounts: number[],
  ): Requested | undefined {
    const device = this.#device;
    if (layouts.length === 0) return undefined;
    const known = layouts.map((handle) => device.layouts.get(handle));
    if (!known.every((one) => one !== undefined)) {
      if (!this.#isPending) {
        this.#doubt("an allocation was left out, because its layout is not known");
      }
      return void this.#leaveOut(pool);
    }
    if (known.some(({ isInDoubt }) => isInDoubt)) this.notes.inDoubt.add(pool.spec);
    pool.isInvalid ||= known.some(({ isInvalid }) => isInvalid);
    const sets = this.#setLists.get(known.map(({ layout }) => layout), variableCounts);
    for (const { layout, variableCount } of sets) {
      if (layout.flags.length === 0 && variableCount === undefined) continue;
      const check = (): void => checkRequest(pool.spec, layout, [], variableCount);
      if (!this.#isValid("definition", pool.spec, check)) pool.isInvalid = true;
    }
    return sets;
  }

  /** Handles the free of a set that is not live in this pool. */
  #freeUnknownSet({ spec, sets }: TrackedPool, handle: number): void {
    // Searching the other pools is slow, so after MAX_SEARCHES the last result is reused.
    const isInAnotherPool = this.#invalidFrees++ < MAX_SEARCHES
      ? this.#wasInAnotherPool = this.#device.pools.values().some(({ sets }) => sets.has(handle))
      : this.#wasInAnotherPool;
    const mayBeUnseen = this.notes.isTrimmed || this.notes.isInDoubt(spec) || sets.hasEqualHandles;
    if (isInAnotherPool || !mayBeUnseen) {
      this.#isValid("call", spec, () => reportInvalidFree(isInAnotherPool));
    } else this.#warn("the free of a set was left out, because its allocation was not seen");
  }

  #leaveOut(pool: LivePool | undefined): void {
    this.notes.inDoubt.add(pool?.spec);
    if (!this.#isPending) this.sink({ op: "leaveOut" }, this.#at);
  }

  #doubt(message: string): void {
    this.notes.hasLeftOutCalls = true;
    this.#warn(message);
  }

  #warn(message: string): void {
    this.notes.warn(message, this.#at.index);
  }

  /** Runs a valid usage check, and records its violation in `notes` instead of throwing. */
  #isValid(
    kind: InvalidCall["kind"],
    pool: PoolSpec | undefined,
    check: () => void,
    related?: InvalidCall["related"],
  ): boolean {
    try {
      check();
      return true;
    } catch (error) {
      if (!(error instanceof ScenarioError)) throw error;
      const { message: cause, vuid = "" } = error;
      const callSite = this.#at.stack?.map(({ offset }) => offset);
      const known = this.notes.invalidCalls.getOrInsert(
        `${vuid} ${pool ? this.pools.generatedNameOf(pool) : ""} ${callSite}`,
        {
          cause,
          vuid,
          kind,
          pool,
          site: siteOf(this.#at),
          stack: this.#at.stack,
          related,
          count: 0,
          lastIndex: 0,
        },
      );
      // A pending allocation is seen again when it completes, and is counted then.
      if (!this.#isPending) known.count++;
      known.lastIndex = this.#at.index;
      return false;
    }
  }
}
