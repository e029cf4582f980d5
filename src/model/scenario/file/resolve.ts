// Expands a file's shorthand and defaults into the resolved form that the rest of poolscope reads.

import type { Path } from "../../../base/parsing/document.ts";
import { report } from "../problem.ts";
import { checkRules } from "../rules/scenario.ts";
import { scaleCount } from "../scale.ts";
import type { Names } from "../steps/kind.ts";
import { resolveSteps } from "../steps/kinds.ts";
import type { Binding, Layout, PoolSize, PoolSpec, Scenario } from "../types.ts";
import { CORE_TYPES, type DescriptorType, takesSamplers, unitOf } from "../vocabulary.ts";
import { stagesOf } from "./flag_sets.ts";
import { resolveAllocators } from "./resolve_allocators.ts";
import type { LayoutFile, PoolFile, ScenarioFile } from "./schema.ts";

/** Returns the scenario, which is valid unless a ScenarioError is thrown or collected. */
export function resolveScenario(file: ScenarioFile, defaultName: string): Scenario {
  const head = {
    name: file.name ?? defaultName,
    description: file.description?.trim() ?? "",
    seed: file.seed,
    ...(file.threads ?? 1) > 1 && { threads: file.threads },
    ...file.allocationCallbacks && { allocationCallbacks: true },
    ...file.partial && { partial: file.partial },
    ...file.lastFrame !== undefined && { lastFrame: file.lastFrame },
  };
  const forEachType = file.forEachType &&
    [...new Set(file.forEachType === "core" ? CORE_TYPES : file.forEachType)];
  const rounds = (forEachType ?? [undefined]).map((each) => {
    // The rules see the names as they were written, so that an error points at the user's own line.
    const asWritten = resolveRound(file, each, "");
    checkRules({ ...head, ...asWritten });
    return each ? resolveRound(file, each, `[${each}]`) : asWritten;
  });
  return {
    ...head,
    ...forEachType && { forEachType },
    layouts: rounds.flatMap(({ layouts }) => layouts),
    pools: rounds.flatMap(({ pools }) => pools),
    allocators: rounds.flatMap(({ allocators }) => allocators),
    steps: rounds.flatMap(({ steps }) => steps),
  };
}

function resolveRound(
  file: ScenarioFile,
  each: DescriptorType | undefined,
  suffix: string,
): Pick<Scenario, "layouts" | "pools" | "allocators" | "steps"> {
  const own = (name: string): string => name + suffix;

  const typeAt = (type: DescriptorType | "each", path: Path): DescriptorType => {
    if (type === "each" && !each) report(path, 'the type "each" needs a forEachType list');
    return type !== "each" ? type : each ?? "combined_image_sampler";
  };

  function layout(name: string, written: LayoutFile): Layout {
    const { flags, bindings }: Extract<LayoutFile, { flags: unknown }> = Array.isArray(written)
      ? { flags: [], bindings: written.map(([type, count]) => ({ type, count, flags: [] })) }
      : written;
    let number = -1;
    return {
      name: own(name),
      flags: sorted(flags),
      bindings: bindings.map((binding, index): Binding => {
        const type = typeAt(binding.type, ["layouts", name, "bindings", index]);
        return {
          binding: number = binding.binding ?? number + 1,
          type,
          count: binding.count,
          flags: sorted(binding.flags),
          ...typeListOf(type, binding.types),
          ...samplersOf(type, binding),
          ...stagesOf(binding.stages, binding.type === "each" ? each : binding.type),
        };
      }),
    };
  }

  function pool(name: string, written: PoolFile, path: Path): PoolSpec {
    return {
      name: own(name),
      maxSets: written.maxSets,
      flags: sorted(written.flags),
      sizes: [
        ...(written.sizes ?? []).map((size, index) => {
          const type = typeAt(size.type, [...path, "sizes", index]);
          const { count, types }: Omit<PoolSize, "type"> = size;
          return { type, count, ...typeListOf(type, types) };
        }),
        ...(written.ratios ?? []).map(([each, ratio], index) => {
          const type = typeAt(each, [...path, "ratios", index]);
          return { type, count: scaleCount(written.maxSets, ratio, unitOf(type)) };
        }),
      ],
      maxInlineUniformBlockBindings: written.maxInlineUniformBlockBindings,
      ...written.device !== undefined && { device: written.device },
      ...written.probe && { probe: written.probe },
      ...written.ratios && { byRatios: true },
    };
  }

  const variants = new Map((file.allocators ?? []).map(([name, written]) => {
    const base = pool(name, written.pool, ["allocators", name, "pool"]);
    return [name, resolveAllocators(written, base, ["allocators", name])];
  }));
  const names: Names = {
    own,
    allocators: (name) => variants.get(name)?.map((variant) => variant.name) ?? [own(name)],
  };
  return {
    layouts: (file.layouts ?? []).map(([name, written]) => layout(name, written)),
    pools: (file.pools ?? []).map(([name, written]) => pool(name, written, ["pools", name])),
    allocators: [...variants.values()].flat(),
    steps: resolveSteps(file.steps, names, ["steps"]),
  };
}

/** Drops the empty type list of an entry that is not mutable: in Vulkan it means "no list". */
function typeListOf(type: DescriptorType, types: Binding["types"]): Pick<Binding, "types"> {
  return types && (type === "mutable" || types.length > 0) ? { types } : {};
}

type SamplerFields = Pick<Binding, "immutableSamplers" | "ycbcr">;

/**
 * Vulkan ignores pImmutableSamplers on a type that takes no samplers. A mutable binding is the
 * exception: there it is invalid usage, so the rules must see it.
 */
function samplersOf(
  type: DescriptorType,
  { immutableSamplers, ycbcr }: SamplerFields,
): SamplerFields {
  if (!takesSamplers(type) && type !== "mutable") return {};
  if (ycbcr) return { immutableSamplers: true, ycbcr };
  return immutableSamplers ? { immutableSamplers } : {};
}

/** Flags are a set, so their order and duplicates must not change a scenario's hash. */
function sorted<Flag extends string>(flags: Flag[]): Flag[] {
  return [...new Set(flags)].sort();
}
