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
import type { ProgramParts } from "./parts.ts";

/** What the steps of a plain program refer to. */
export interface PlainStepOptions {
  parts: ProgramParts;
  keptGroups: ReadonlySet<string>;
  nameOf: (set: SetRequest) => string;
}

/** Writes steps as direct calls. */
export class PlainStepWriter extends StepWriter {
  constructor(scenario: Scenario, private readonly options: PlainStepOptions) {
    super(scenario);
  }

  /**
   * Creates the pool. `isFirst` means before the first step, when no host allocation failure can
   * have been injected yet.
   */
  create(isFirst = false): string[] {
    const { parts } = this.options;
    return [
      ...parts.shimLimit ? [`shim_bytes_left -= ${shimBytesOf(this.scenario.pools[0]!)};`] : [],
      ...parts.injectedCode && !isFirst ? ["injected = 0;"] : [],
      this.#watched(
        `result = vkCreateDescriptorPool(device, &info, ${hostAllocator(parts)}, &pool)`,
      ),
      parts.poolMayBeNull
        ? 'if (result != VK_SUCCESS) pool = VK_NULL_HANDLE, printf("pool creation failed: %d\\n", result);'
        : "NEED(result == VK_SUCCESS);",
      ...parts.injectedCode && !isFirst
        ? ['CHECK(pool || !injected || result == VK_ERROR_OUT_OF_HOST_MEMORY, "wrong error code");']
        : [],
    ];
  }

  destroy(): string {
    const { parts } = this.options;
    const call = this.#watched(`vkDestroyDescriptorPool(device, pool, ${hostAllocator(parts)})`);
    return parts.poolMayBeNull ? `if (pool) ${call}` : call;
  }

  #watched(call: string): string {
    return this.options.parts.watches ? `WATCH(${call});` : `${call};`;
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

  /** Clears the pool's history and its live sets, after a reset or its destruction. */
  #forget(...others: string[]): string[] {
    const { history, frees } = this.options.parts;
    const statements = [
      ...others,
      ...history ? ["memset(&history, 0, sizeof history)"] : [],
      ...frees ? ["live = 0"] : [],
    ];
    return statements.length > 0 ? [`${statements.join(", ")};`] : [];
  }

  #allocate(step: AllocateStep): string[] {
    const { sets, as } = step;
    const { parts, keptGroups, nameOf } = this.options;
    const names = sets.map(nameOf).join(", ");
    const list = sets.length > 1 ? `(Request[]){ ${names} }` : `&${names}`;
    return allocationLoop(step, (size, first) => {
      const listArguments = parts.lists ? `, ${sets.length}, ${first}` : "";
      const keep = parts.someUnkept ? `, ${+as.some((name) => keptGroups.has(name))}` : "";
      return `allocate(${size}, ${list}${listArguments}${keep})`;
    });
  }

  #free(step: FreeStep): string[] {
    const { parts } = this.options;
    const state = `random${++this.streams}`;
    if (!parts.frees) return [];
    const call = `free_sets(${freedAmount(step, "live")}, ${pickName(step.pick)}, ${step.batch}`;
    if (step.pick !== "random") return [`${call}${parts.random ? ", NULL" : ""});`];
    return [
      `static uint32_t ${state} = ${startingState(this.scenario.seed, this.streams) >>> 0}u;`,
      `${call}, &${state});`,
    ];
  }
}
