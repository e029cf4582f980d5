// Groups sets by the code that wanted them, which is seldom the code that called Vulkan.

import type { SetOwner } from "../../../model/format/owners.ts";
import type { Frame } from "../../../model/format/parts.ts";
import { briefLocationOf, isBinding, locationOf } from "../../../model/format/stacks.ts";
import type { LayoutIndex, Origin } from "../history/layouts.ts";

/** A function through which this share of a pool is taken tells nothing apart, so it is split by its callers. */
const NEARLY_ALL = 0.9;

const MAX_FRAMES = 4;

export interface Weighed {
  origin: Origin;
  amount: number;
}

export interface Group<Part extends Weighed> {
  place: SetOwner;
  amount: number;
  parts: Part[];
}

/** A depth at which stacks part, and what tells their frames apart there. */
interface Fork {
  depth: number;
  keyOf(frame: Frame | undefined): string | undefined;
}

export class OwnerGroups {
  /** Each origin's stack, with no bindings, and a function that calls itself only once. */
  readonly #frames = new Map<Origin, Frame[]>();
  /** By the function that calls Vulkan: where the program's stacks through it first part. */
  readonly #firstForks = new Map<string | undefined, Fork | undefined>();

  constructor(readonly layouts: LayoutIndex) {
    for (const origin of layouts.origins.filter((one) => one.holder === one)) {
      const own = origin.stack?.filter((frame) => !isBinding(frame))
        .filter((frame, i, all) => functionOf(frame) !== functionOf(all[i + 1]));
      if (own?.length) this.#frames.set(origin, own);
    }
    for (const [inner, same] of Map.groupBy(this.#frames.values(), ([one]) => functionOf(one))) {
      this.#firstForks.set(inner, functionFork(same, 0) ?? lineFork(same));
    }
  }

  /** The largest first. */
  group<Part extends Weighed>(parts: readonly Part[]): Group<Part>[] {
    const total = sumOf(parts);
    const byInnermost = Map.groupBy(
      parts.toSorted((a, b) => b.amount - a.amount),
      (part) => functionOf(this.#framesOf(part)[0]) ?? part.origin.layout,
    );
    const split = (some: Part[], depth: number, callerDepth = depth): Group<Part>[] => {
      const amount = sumOf(some);
      const fork = amount >= NEARLY_ALL * total &&
        functionFork(some.map(this.#framesOf), callerDepth);
      return fork
        ? this.#branches(some, fork).flatMap((branch) => split(branch, depth, fork.depth))
        : [{ place: this.#placeOf(some[0]!, depth, callerDepth), amount, parts: some }];
    };
    const groups = [...byInnermost].flatMap(([inner, same]) => {
      const fork = typeof inner === "string" && this.#firstForks.get(inner);
      // With nothing to tell apart, the innermost function may still be a wrapper, so its caller is named.
      if (!fork) return split(same, 0, 1);
      const branches = this.#branches(same, fork);
      // Code that calls Vulkan itself, beside other code, is no wrapper just because it has two callers.
      const isToldApart = branches.length === 1 && byInnermost.size > 1 &&
        this.#framesOf(same[0]!)[0]!.function;
      return branches.flatMap((branch) => split(branch, isToldApart ? 0 : fork.depth));
    });
    // One place may reach Vulkan in several ways.
    const byPlace = Map.groupBy(groups, ({ place }) => `${place.name} ${place.source}`);
    return Array.from(byPlace.values(), (same) => ({
      place: same[0]!.place,
      amount: sumOf(same),
      parts: same.flatMap(({ parts }) => parts),
    })).sort((a, b) => b.amount - a.amount);
  }

  readonly #framesOf = ({ origin }: Weighed): Frame[] => this.#frames.get(origin) ?? [];

  #branches<Part extends Weighed>(parts: Part[], { depth, keyOf }: Fork): Part[][] {
    return [...Map.groupBy(parts, (part) => keyOf(this.#framesOf(part)[depth])).values()];
  }

  #placeOf(largest: Weighed, depth: number, callerDepth: number): SetOwner {
    const frames = this.#framesOf(largest);
    if (frames.length === 0) {
      return { name: this.layouts.all[largest.origin.layout]!.name, stack: [] };
    }
    const first = Math.min(depth, frames.length - 1);
    const [own, caller = own] = [frames[first]!, frames[callerDepth]];
    return {
      name: caller === own ? functionOf(own)! : `${functionOf(own)} from ${functionOf(caller)}`,
      source: caller.function && caller.file && briefLocationOf(caller),
      stack: frames.slice(first, Math.max(first + MAX_FRAMES, callerDepth + 1)),
    };
  }
}

export function sumOf(parts: readonly { amount: number }[]): number {
  return parts.reduce((sum, { amount }) => sum + amount, 0);
}

/** The innermost frame beyond `depth` that is in different functions. */
function functionFork(stacks: readonly Frame[][], depth: number): Fork | undefined {
  return forksOf(stacks, functionOf).find((fork) => fork.depth > depth);
}

/** The outermost frame at different lines, since a wrapper that retries has several lines too. */
function lineFork(stacks: readonly Frame[][]): Fork | undefined {
  return forksOf(stacks, lineOf).at(-1);
}

function forksOf(stacks: readonly Frame[][], keyOf: Fork["keyOf"]): Fork[] {
  const longest = stacks.reduce((most, one) => one.length > most.length ? one : most);
  return longest.flatMap((frame, depth) =>
    stacks.some((stack) => keyOf(stack[depth]) !== keyOf(frame)) ? [{ depth, keyOf }] : []
  );
}

function functionOf(frame: Frame | undefined): string | undefined {
  return frame?.function ?? lineOf(frame);
}

function lineOf(frame: Frame | undefined): string | undefined {
  return frame && locationOf(frame);
}
