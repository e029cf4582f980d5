import { startingState } from "../../scenario/random.ts";
import { codeName } from "../../scenario/result_codes.ts";
import type { AllocateStep, FreeStep, Scenario, SetRequest, Step } from "../../scenario/types.ts";
import { innerLabel } from "../../scenario/walk.ts";
import { block, filled } from "../c/text.ts";
import { hostAllocator } from "../callbacks.ts";
import { shimBytesOf } from "../shim.ts";
import type { Needs } from "./needs.ts";

/** What the steps of a plain program refer to. */
export interface StepSetting {
  scenario: Scenario;
  needs: Needs;
  keptGroups: ReadonlySet<string>;
  nameOf: (set: SetRequest) => string;
}

/** Writes steps as direct calls. Loops stay loops, and random choices are the same as in `run`. */
export class PlainStepWriter {
  #streams = 0;

  constructor(private readonly setting: StepSetting) {}

  steps(steps: readonly Step[], labelOf: (index: number) => string): string[] {
    return steps.flatMap((step, index) => {
      const label = labelOf(index);
      const origin = "call" in step && step.call !== undefined
        ? ` (capture call ${step.call})`
        : "";
      const lines = this.#step(step, label);
      // A step that makes no call has nothing to be blamed for.
      const silent = step.op === "failHostAllocation" || step.op === "repeat";
      return silent ? lines : inStep(label + origin, lines);
    });
  }

  /** `isFirst`: this is before the first step, so no host allocation can be refused yet. */
  create(isFirst = false): string[] {
    const { needs, scenario } = this.setting;
    return [
      ...needs.shimLimit ? [`shim_bytes_left -= ${shimBytesOf(scenario.pools[0]!)};`] : [],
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

  #step(step: Step, label: string): string[] {
    switch (step.op) {
      case "allocate":
        return step.failedWith
          ? [`/* This call got ${codeName(step.failedWith)} in the capture, and is left out. */`]
          : this.#allocate(step);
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
      case "repeat": {
        const round = `round${label.split(".").length}`;
        return block(
          `for (uint64_t ${round} = 0; ${round} < ${step.times}; ${round}++) `,
          this.steps(step.steps, (index) => innerLabel(label, index)),
        );
      }
      case "failHostAllocation":
        return [`fail_in = ${step.nth};`];
      case "measure":
        return [];
      case "expect":
        return ["/* An expect step makes no call, and is not checked. */"];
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

  #allocate({ sets, count, batch, as, untilFailure }: AllocateStep): string[] {
    const { needs, keptGroups, nameOf } = this.setting;
    const names = sets.map(nameOf).join(", ");
    const list = sets.length > 1 ? `(Request[]){ ${names} }` : `&${names}`;
    const call = (size: string | number, first: string): string => {
      const place = needs.lists ? `, ${sets.length}, ${first}` : "";
      const keep = needs.someUnkept ? `, ${+as.some((name) => keptGroups.has(name))}` : "";
      return `allocate(${size}, ${list}${place}${keep})`;
    };
    if (count <= batch) return [`${call(count, "0")};`];
    const size = count % batch === 0 ? batch : `${count} - n < ${batch} ? ${count} - n : ${batch}`;
    const loop = `for (uint64_t n = 0; n < ${count}; ${batch > 1 ? `n += ${batch}` : "n++"})`;
    return untilFailure
      ? filled(loop, [`if (!${call(size, "n")}) break`], ";")
      : filled(loop, [call(size, "n")], ";");
  }

  #free({ pick, count, share, batch }: FreeStep): string[] {
    const { needs, scenario } = this.setting;
    const state = `random${++this.#streams}`;
    if (!needs.frees) return [];
    const amount = pick === "every-other"
      ? "(live + 1) / 2"
      : count ?? (share === undefined ? "live" : `${share} * live + 0.5`);
    const order = pick === "all" ? "OLDEST" : pick.toUpperCase().replace("-", "_");
    const call = `free_sets(${amount}, ${order}, ${batch}`;
    if (pick !== "random") return [`${call}${needs.random ? ", NULL" : ""});`];
    return [
      `static uint32_t ${state} = ${startingState(scenario.seed, this.#streams) >>> 0}u;`,
      `${call}, &${state});`,
    ];
  }
}

/** The label stands before the first statement where there is room, as a margin note. */
export function inStep(label: string, [first, ...rest]: readonly string[]): string[] {
  const note = `step = "${label}";`;
  if (first === undefined) return [];
  return note.length + first.length < 88 && !first.endsWith("{")
    ? [`${note} ${first}`, ...rest]
    : [note, first, ...rest];
}
