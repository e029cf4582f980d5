import { startingState } from "../../../model/scenario/random.ts";
import type {
  AllocateStep,
  FreeStep,
  Scenario,
  SetRequest,
} from "../../../model/scenario/types.ts";
import { hostAllocator } from "../callbacks.ts";
import { shimBytesOf } from "../shim.ts";
import {
  allocationLoop,
  type CallStep,
  freedAmount,
  pickName,
  StepWriter,
} from "../step_writer.ts";
import type { ProgramParts } from "./needs.ts";

/** What the steps of a plain program refer to. */
export interface StepSetting {
  needs: ProgramParts;
  keptGroups: ReadonlySet<string>;
  nameOf: (set: SetRequest) => string;
}

/** Writes steps as direct calls. */
export class PlainStepWriter extends StepWriter {
  constructor(scenario: Scenario, private readonly setting: StepSetting) {
    super(scenario);
  }

  /** `isFirst`: this is before the first step, so no host allocation can be refused yet. */
  create(isFirst = false): string[] {
    const { needs } = this.setting;
    return [
      ...needs.shimLimit ? [`shim_bytes_left -= ${shimBytesOf(this.scenario.pools[0]!)};`] : [],
      ...needs.starvedCode && !isFirst ? ["starved = 0;"] : [],
      this.#watched(
        `result = vkCreateDescriptorPool(device, &info, ${hostAllocator(needs)}, &pool)`,
      ),
      needs.poolMayLack
        ? 'if (result != VK_SUCCESS) pool = VK_NULL_HANDLE, printf("no pool: VkResult %d\\n", result);'
        : "NEED(result == VK_SUCCESS);",
      ...needs.starvedCode && !isFirst
        ? ['CHECK(pool || !starved || result == VK_ERROR_OUT_OF_HOST_MEMORY, "the wrong code");']
        : [],
    ];
  }

  destroy(): string {
    const { needs } = this.setting;
    const call = this.#watched(`vkDestroyDescriptorPool(device, pool, ${hostAllocator(needs)})`);
    return needs.poolMayLack ? `if (pool) ${call}` : call;
  }

  #watched(call: string): string {
    return this.setting.needs.watches ? `WATCH(${call});` : `${call};`;
  }

  protected override calls(step: CallStep): string[] {
    switch (step.op) {
      case "allocate":
        return this.#allocate(step);
      case "free":
        return this.#free(step);
      case "create":
        return this.create();
      case "reset":
        return [
          this.#watched('CHECK(!pool || !vkResetDescriptorPool(device, pool, 0), "reset failed")'),
          ...this.#forget(),
        ];
      case "destroy":
        return [this.destroy(), ...this.#forget("pool = VK_NULL_HANDLE")];
      case "churn":
      case "frames":
        throw new Error(`a ${step.op} step needs the ledger's runtime`);
    }
  }

  #forget(...others: string[]): string[] {
    const { books, frees } = this.setting.needs;
    const parts = [
      ...others,
      ...books ? ["memset(&books, 0, sizeof books)"] : [],
      ...frees ? ["live = 0"] : [],
    ];
    return parts.length > 0 ? [`${parts.join(", ")};`] : [];
  }

  #allocate(step: AllocateStep): string[] {
    const { sets, as } = step;
    const { needs, keptGroups, nameOf } = this.setting;
    const names = sets.map(nameOf).join(", ");
    const list = sets.length > 1 ? `(Request[]){ ${names} }` : `&${names}`;
    return allocationLoop(step, (size, first) => {
      const place = needs.lists ? `, ${sets.length}, ${first}` : "";
      const keep = needs.someUnkept ? `, ${+as.some((name) => keptGroups.has(name))}` : "";
      return `allocate(${size}, ${list}${place}${keep})`;
    });
  }

  #free(step: FreeStep): string[] {
    const { needs } = this.setting;
    const state = `random${++this.streams}`;
    if (!needs.frees) return [];
    const call = `free_sets(${freedAmount(step, "live")}, ${pickName(step.pick)}, ${step.batch}`;
    if (step.pick !== "random") return [`${call}${needs.random ? ", NULL" : ""});`];
    return [
      `static uint32_t ${state} = ${startingState(this.scenario.seed, this.streams) >>> 0}u;`,
      `${call}, &${state});`,
    ];
  }
}
