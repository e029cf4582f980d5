import type { z } from "zod";
import { ScenarioError } from "../scenario/problem.ts";
import { checkLayout } from "../scenario/rules/layouts.ts";
import { checkPool } from "../scenario/rules/pools.ts";
import { YCBCR_FORMAT, type YcbcrFormat } from "../scenario/vocabulary.ts";
import { InputError } from "../support/errors.ts";
import { validate } from "../support/issues.ts";
import * as Args from "./arguments.ts";
import { isPoolless, layoutFrom, nameIn, poolFrom } from "./definitions.ts";
import type { Call } from "./read.ts";
import type { ScenarioWriter } from "./writer.ts";

/** Stands in for a YCbCr format that we do not know: three planes is the most that any has. */
const DEAREST_FORMAT = "g8_b8_r8_3plane_420_unorm";

interface LivePool {
  name: string;
  /** For each live set, the number of its group. Absent where sets cannot be freed. */
  sets?: Map<number, number>;
}

/** The live objects of one VkDevice, by their ids in the capture. */
class DeviceState {
  readonly layouts = new Map<number, string>();
  readonly pools = new Map<number, LivePool>();
  /** YCbCr conversions, and the samplers that use them. */
  readonly formats = new Map<number, YcbcrFormat>();
  constructor(readonly number: number) {}
}

/** Turns calls into a scenario's parts. It remembers only what is alive, so a capture can be long. */
export class Translator {
  /** What was wrong or left out: how often, and the first call. */
  readonly warnings = new Map<string, { count: number; first: Call }>();
  readonly #devices = new Map<number, DeviceState>();
  /** Each set gets a group of its own, and a group's name is used again once its set is gone. */
  readonly #spareGroups: number[] = [];
  readonly #made = { device: 0, layout: 0, pool: 0, group: 0 };
  #call!: Call;

  readonly #handlers: Record<string, () => void> = {
    vkCreateDescriptorSetLayout: () => this.#createLayout(),
    vkDestroyDescriptorSetLayout: () => {
      const [{ descriptorSetLayout }, device] = this.#read(Args.destroyLayout);
      device.layouts.delete(descriptorSetLayout);
    },
    vkCreateDescriptorPool: () => this.#createPool(),
    vkAllocateDescriptorSets: () => this.#allocate(),
    vkFreeDescriptorSets: () => this.#free(),
    vkResetDescriptorPool: () => this.#empty("reset"),
    vkDestroyDescriptorPool: () => this.#empty("destroy"),
    vkCreateSamplerYcbcrConversion: () => this.#createConversion(),
    vkCreateSamplerYcbcrConversionKHR: () => this.#createConversion(),
    vkCreateSampler: () => {
      const [{ pCreateInfo, pSampler }, { formats }] = this.#read(Args.createSampler);
      const format = formats.get(pCreateInfo.pNext.conversion ?? 0);
      if (format) formats.set(pSampler, format);
    },
    vkSetDebugUtilsObjectNameEXT: () => this.#setName(),
    vkDebugMarkerSetObjectNameEXT: () => this.#setName(),
    vkDestroyDevice: () => void this.#devices.delete(this.#read(Args.onDevice)[0].device),
  };

  constructor(private readonly file: string, private readonly writer: ScenarioWriter) {}

  get commands(): string[] {
    return Object.keys(this.#handlers);
  }

  translate(call: Call): void {
    this.#call = call;
    this.#handlers[call.name]!();
  }

  #createLayout(): void {
    const [{ pCreateInfo, pSetLayout }, { layouts, formats }] = this.#read(Args.createLayout);
    if (pSetLayout === 0 || isPoolless(pCreateInfo)) return;
    const layout = layoutFrom(
      `layout-${++this.#made.layout}`,
      pCreateInfo,
      (sampler) => formats.get(sampler),
    );
    if (layout === undefined) {
      return this.#warn("a layout with an unknown descriptor type was left out");
    }
    this.#checkUsage(() => checkLayout(layout, []));
    layouts.set(pSetLayout, layout.name);
    this.writer.addLayout(layout);
  }

  #createPool(): void {
    const [{ pCreateInfo, pDescriptorPool }, device] = this.#read(Args.createPool);
    const pool = poolFrom(`pool-${++this.#made.pool}`, pCreateInfo);
    if (device.number > 1) pool.device = device.number;
    this.#checkUsage(() => checkPool(pool, []));
    const sets = pool.flags.includes("free_descriptor_set") ? new Map() : undefined;
    if (pDescriptorPool !== 0) device.pools.set(pDescriptorPool, { name: pool.name, sets });
    this.writer.addPool(pool);
    this.writer.addStep({ op: "create", pool: pool.name, call: this.#call.index });
  }

  #allocate(): void {
    const [{ pAllocateInfo: info, pDescriptorSets: ids }, device] = this.#read(Args.allocate);
    const pool = this.#pool(device, info.descriptorPool);
    if (pool === undefined) return;
    const layouts = info.pSetLayouts.flatMap((id) => device.layouts.get(id) ?? []);
    if (layouts.length === 0 || layouts.length < info.pSetLayouts.length) {
      return this.#warn("an allocation was left out, because its layout is not in the scenario");
    }
    const sets = layouts.map((layout, i) => ({
      layout,
      variableCount: info.pNext.pDescriptorCounts[i],
    }));
    // A call that failed has null handles, so nothing will free its sets.
    const kept = pool.sets && ids.length === sets.length && !ids.includes(0) ? ids : [];
    const as = kept.map((id) => {
      const group = this.#spareGroups.pop() ?? ++this.#made.group;
      pool.sets!.set(id, group);
      return `s${group}`;
    });
    const [first] = sets;
    const uniform = as.length === 0 &&
      sets.every(({ layout, variableCount }) =>
        layout === first!.layout && variableCount === first!.variableCount
      );
    this.writer.addStep({
      op: "allocate",
      pool: pool.name,
      sets: uniform ? [first!] : sets,
      count: sets.length,
      batch: sets.length,
      as,
      untilFailure: false,
      call: this.#call.index,
    });
  }

  #free(): void {
    const [{ descriptorPool, pDescriptorSets }, device] = this.#read(Args.free);
    const pool = this.#pool(device, descriptorPool);
    if (pool === undefined) return;
    if (pool.sets === undefined) {
      return this.#warn(
        "invalid usage, left out: sets are freed from a pool without free_descriptor_set " +
          "(VUID-vkFreeDescriptorSets-descriptorPool-00312)",
      );
    }
    const sets: string[] = [];
    for (const id of pDescriptorSets) {
      const group = pool.sets.get(id);
      if (group === undefined) {
        if (id !== 0) this.#warn("a set that is not live in its pool is freed; that was left out");
        continue;
      }
      pool.sets.delete(id);
      this.#spareGroups.push(group);
      sets.push(`s${group}`);
    }
    if (sets.length === 0) return;
    this.writer.addStep({
      op: "free",
      sets,
      pick: "all",
      batch: sets.length,
      call: this.#call.index,
    });
  }

  #empty(op: "reset" | "destroy"): void {
    const [{ descriptorPool }, device] = this.#read(Args.onPool);
    const pool = this.#pool(device, descriptorPool);
    if (pool === undefined) return;
    for (const group of pool.sets?.values() ?? []) this.#spareGroups.push(group);
    pool.sets?.clear();
    if (op === "destroy") device.pools.delete(descriptorPool);
    this.writer.addStep({ op, pool: pool.name, call: this.#call.index });
  }

  #createConversion(): void {
    const [{ pCreateInfo, pYcbcrConversion }, { formats }] = this.#read(Args.createConversion);
    const format = nameIn(YCBCR_FORMAT, pCreateInfo.format);
    if (format === undefined) {
      this.#warn(`an unknown YCbCr format is taken to be ${DEAREST_FORMAT}`);
    }
    if (pYcbcrConversion !== 0) formats.set(pYcbcrConversion, format ?? DEAREST_FORMAT);
  }

  #setName(): void {
    const [{ pNameInfo: { objectType, objectHandle, object, pObjectName } }, device] = this.#read(
      Args.setName,
    );
    const id = objectHandle ?? object ?? 0;
    const name = /DESCRIPTOR_POOL/.test(`${objectType}`)
      ? device.pools.get(id)?.name
      : /DESCRIPTOR_SET_LAYOUT/.test(`${objectType}`) && device.layouts.get(id);
    if (name && pObjectName) this.writer.rename(name, pObjectName);
  }

  #read<T extends { device: number }>(schema: z.ZodType<T>): [T, DeviceState] {
    const { name, line, args } = this.#call;
    const result = validate(schema, args);
    if ("problem" in result) {
      const { path, message } = result.problem;
      throw new InputError(
        `${this.file}:${line}: damaged record: ${[name, ...path].join(".")}: ${message}`,
      );
    }
    let device = this.#devices.get(result.data.device);
    if (device === undefined) {
      this.#devices.set(result.data.device, device = new DeviceState(++this.#made.device));
    }
    return [result.data, device];
  }

  #pool(device: DeviceState, id: number): LivePool | undefined {
    const pool = device.pools.get(id);
    if (!pool && id !== 0) {
      this.#warn("a call was left out, because the capture does not create its pool");
    }
    return pool;
  }

  #checkUsage(check: () => void): void {
    try {
      check();
    } catch (error) {
      if (!(error instanceof ScenarioError)) throw error;
      this.#warn(`invalid usage, which check and run will refuse: ${error.message}`);
    }
  }

  #warn(message: string): void {
    const warning = this.warnings.get(message) ?? { count: 0, first: this.#call };
    if (this.warnings.size < 100) this.warnings.set(message, warning);
    warning.count++;
  }
}
