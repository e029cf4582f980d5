// Groups sets by owner: the code that needed them, which is seldom the code that called Vulkan.

import type { SetOwner } from "../../../model/format/owners.ts";
import type { Frame } from "../../../model/format/parts.ts";
import { briefLocationOf, isBinding, locationOf } from "../../../model/format/stacks.ts";
import type { LayoutIndex, Origin } from "../history/layouts.ts";

/**
 * A function that allocates this share of a pool distinguishes nothing, so it is split by its
 * callers.
 */
const NEARLY_ALL = 0.9;

const MAX_FRAMES = 4;

/** The amount of one pool limit that an origin's sets use. */
export interface Weighed {
  origin: Origin;
  amount: number;
}

/** One owner, with its parts and their total. */
export interface Group<Part extends Weighed> {
  owner: SetOwner;
  amount: number;
  parts: Part[];
}

/** A depth at which call stacks diverge, and the key that distinguishes their frames there. */
interface Fork {
  depth: number;
  keyOf(frame: Frame | undefined): string | undefined;
}

/** Finds the owners of sets from where the program's allocating call stacks diverge. */
export class OwnerGroups {
  /**
   * Each origin's call stack, without the frames of Vulkan bindings, and with recursion collapsed.
   */
  readonly #frames = new Map<Origin, Frame[]>();
  /** For each function that calls Vulkan, where the call stacks through it first diverge. */
  readonly #firstForks = new Map<string | undefined, Fork | undefined>();

  constructor(readonly layouts: LayoutIndex) {
    for (const origin of layouts.origins.filter((one) => one.canonical === one)) {
      const own = origin.stack?.filter((frame) => !isBinding(frame))
        .filter((frame, i, all) => functionOf(frame) !== functionOf(all[i + 1]));
      if (own?.length) this.#frames.set(origin, own);
    }
    for (const [inner, same] of Map.groupBy(this.#frames.values(), ([one]) => functionOf(one))) {
      this.#firstForks.set(inner, functionFork(same, 0) ?? lineFork(same));
    }
  }

  /** Groups the parts by owner, largest group first. */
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
        : [{ owner: this.#ownerOf(some[0]!, depth, callerDepth), amount, parts: some }];
    };
    const groups = [...byInnermost].flatMap(([inner, same]) => {
      const fork = typeof inner === "string" && this.#firstForks.get(inner);
      // If the stacks never diverge, the innermost function may still be a wrapper, so its caller
      // is named too.
      if (!fork) return split(same, 0, 1);
      const branches = this.#branches(same, fork);
      // If several functions call Vulkan directly, having two callers does not make one of them a
      // wrapper.
      const isToldApart = branches.length === 1 && byInnermost.size > 1 &&
        this.#framesOf(same[0]!)[0]!.function;
      return branches.flatMap((branch) => split(branch, isToldApart ? 0 : fork.depth));
    });
    // One owner may reach Vulkan by several paths.
    const byOwner = Map.groupBy(groups, ({ owner }) => `${owner.name} ${owner.source}`);
    return Array.from(byOwner.values(), (same) => ({
      owner: same[0]!.owner,
      amount: sumOf(same),
      parts: same.flatMap(({ parts }) => parts),
    })).sort((a, b) => b.amount - a.amount);
  }

  readonly #framesOf = ({ origin }: Weighed): Frame[] => this.#frames.get(origin) ?? [];

  #branches<Part extends Weighed>(parts: Part[], { depth, keyOf }: Fork): Part[][] {
    return [...Map.groupBy(parts, (part) => keyOf(this.#framesOf(part)[depth])).values()];
  }

  #ownerOf(largest: Weighed, depth: number, callerDepth: number): SetOwner {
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

/** Returns the innermost fork beyond `depth` at which the stacks are in different functions. */
function functionFork(stacks: readonly Frame[][], depth: number): Fork | undefined {
  return forksOf(stacks, functionOf).find((fork) => fork.depth > depth);
}

/**
 * Returns the outermost fork at which the stacks are on different lines. An inner fork may only be
 * a wrapper's retry.
 */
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
