import type { CallCounters } from "../../engine/calls/counters.ts";
import type { PoolRecord } from "../../engine/calls/pool_record.ts";
import { driverFindings } from "../../engine/findings/driver.ts";
import { ScenarioRun } from "../../engine/run.ts";
import type { Finding, ScenarioResult } from "../../model/format/result.ts";
import {
  type DescriptorType,
  isDynamic,
  namesOf,
  YCBCR_FORMATS,
} from "../../model/scenario/vocabulary.ts";
import { usesCallbacks } from "../../model/scenario/walk.ts";
import type { Gpu } from "../vulkan/gpu.ts";
import { plainDevice, Session } from "../vulkan/session.ts";
import { TrackedDevice } from "../vulkan/tracked_device.ts";
import { unlessUnsupported } from "../vulkan/unless_unsupported.ts";
import { type HuntCase, toScenario } from "./case.ts";
import { hasCause } from "./causes.ts";
import { hugeKind } from "./huge_pools.ts";
import { type CaseObservation, type EarlierFailure, symptomOf } from "./mechanism.ts";
import { allows, type DeviceSupport, supportedTypes } from "./support.ts";

/** Leaked blocks are scanned after each case, so too many make a worker slow. */
const MAX_LEAKED_BLOCKS = 20_000;
const MAX_FAILED_CREATIONS = 20;

/**
 * Larger host allocations fail on a software renderer, which could spend seconds clearing a huge
 * pool. A pool whose size has overflowed requests less, so that bug is still found.
 */
const LARGEST_BLOCK = 2 ** 26;

/** A worker's device, with every supported feature enabled. Thousands of cases share it. */
export class TrialDevice {
  readonly support: DeviceSupport;
  readonly #session: Session;
  readonly #index: number;
  readonly #isSoftware: boolean;
  #leakedBlocks = 0;
  #failedCreations = 0;

  constructor(index: number, validate: boolean) {
    this.#session = new Session(validate);
    this.#index = index;
    const physical = this.#session.physical(index);
    this.#isSoftware = physical.describe().type === "cpu";
    const features = physical.features();
    this.support = { features, limits: physical.limits(), ycbcrCosts: {}, mutableTypes: [] };
    const gpu = this.#gpu(false);
    for (
      const format of features.includes("samplerYcbcrConversion") ? namesOf(YCBCR_FORMATS) : []
    ) {
      unlessUnsupported(() => {
        const cost = gpu.rules.ycbcrCost(format);
        gpu.samplers.get(format);
        this.support.ycbcrCosts[format] = cost;
      });
    }
    if (allows(this.support, "mutable")) {
      this.support.mutableTypes = supportedTypes(this.support).filter((type) =>
        isMutableTypeSupported(gpu, type)
      );
    }
  }

  /**
   * Whether earlier cases leaked so much (drm-shim's address space, for example) that the worker
   * must be replaced.
   */
  get hasLeakedTooMuch(): boolean {
    return this.#leakedBlocks > MAX_LEAKED_BLOCKS || this.#failedCreations > MAX_FAILED_CREATIONS;
  }

  validation(): ScenarioResult["validation"] {
    return this.#session.instance.validation?.read();
  }

  /** Runs a case and returns its symptoms, or undefined if the device does not support it. */
  run(candidate: HuntCase, counters: CallCounters): CaseObservation[] | undefined {
    counters.clear();
    const scenario = toScenario(candidate);
    const tracked = usesCallbacks(scenario) || (this.#isSoftware && hugeKind(candidate.pool))
      ? new TrackedDevice(this.#gpu(true))
      : undefined;
    const records = unlessUnsupported(() => {
      using device = tracked ?? plainDevice(this.#gpu(false));
      return new ScenarioRun(scenario, device, { counters }).execute().records();
    });
    if (records === undefined) return undefined;
    this.#leakedBlocks += tracked?.held().length ?? 0;
    if (records[0]!.failedCreation && !mayFailCreation(candidate)) this.#failedCreations++;
    const { rules } = this.#gpu(false);
    return [
      ...tracked?.findings().flatMap((finding) => observationsOf(finding)) ?? [],
      ...records.flatMap((record) =>
        [...driverFindings(record, rules)].flatMap((finding) => observationsOf(finding, record))
      ),
    ];
  }

  #gpu(callbacks: boolean): Gpu {
    const gpu = this.#session.gpu(this.#index, this.support.features, { callbacks });
    if (gpu.allocator && this.#isSoftware) gpu.allocator.largestBlock = LARGEST_BLOCK;
    return gpu;
  }
}

function isMutableTypeSupported(gpu: Gpu, type: DescriptorType): boolean {
  if (isDynamic(type) || type === "mutable" || type === "inline_uniform_block") return false;
  using device = plainDevice(gpu);
  const bindings = [{ binding: 0, type: "mutable" as const, count: 1, flags: [], types: [type] }];
  return unlessUnsupported(() => device.prepareLayout({ name: type, flags: [], bindings })) !==
    undefined;
}

function mayFailCreation(candidate: HuntCase): boolean {
  return hasCause(candidate, "huge-pool") || hasCause(candidate, "host-failure");
}

function observationsOf(finding: Finding, record?: PoolRecord): CaseObservation[] {
  const symptom = symptomOf(finding);
  if (symptom === undefined) return [];
  return [{
    ...symptom,
    earlierFailure: symptom.id === "broken-guarantee" ? earlierFailureOf(record!) : undefined,
  }];
}

function earlierFailureOf(
  { incidents: { violation, exhausted, outOfMemory } }: PoolRecord,
): EarlierFailure | undefined {
  if (violation!.after.failedBatch) return "batch";
  const failedBefore = [exhausted, outOfMemory]
    .some((failure) => failure && failure.first.call < violation!.first.call);
  return failedBefore ? "refusal" : undefined;
}
