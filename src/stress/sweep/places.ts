// From the stacks that runs have shown to places, and the failures that each could meet.

import type { Stack } from "../../model/format/parts.ts";
import type { When } from "../../model/format/sweep.ts";
import type { WatchedProcess } from "../watched_process.ts";
import type { Failure, Plan } from "./old_plan.ts";
import type { Run } from "./run.ts";
import { idsOf, STEADY_FRAMES } from "./stack_ids.ts";
import { byLikelihood, type Chance, type Sighting } from "./survey.ts";
import type { Trial } from "./trial.ts";

/** Past its steady frames, a place is told apart by no more than this many choices of caller. */
const MAX_FORKS = 3;

/** Each failed creation may end its run, so an allocator's pools are one place whoever asked for the set. */
export const MAX_MAKERS = 4;

export interface Seen {
  sighting: Sighting;
  process: WatchedProcess;
  run: Run;
  /** What it takes to get there again. */
  base: Plan;
}

/** A failure that is to be forced, with what came of it. */
export interface Case {
  place: Place;
  failure: Failure;
  seen: Seen;
  when: When;
  room: number;
  /** The runs that did not reach it. */
  misses: number;
  /** A run that had other failures too was harmed, and this seemed the cause. */
  isSuspect?: boolean;
  trial?: Trial;
}

export class Place {
  readonly call: Sighting["call"];
  readonly stack: Stack | undefined;
  /** Its pools were filled exactly, and every request was guaranteed. */
  readonly mayCount: boolean;
  /** It is taken to be safe by its own count, and has no cases. */
  isCounted: boolean;
  cases: Case[] = [];

  constructor(readonly id: string, readonly seen: readonly Seen[]) {
    ({ call: this.call, stack: this.stack } = seen[0]!.sighting);
    const kinds = seen.flatMap(({ sighting }) => [...sighting.kinds]);
    const filled = kinds.filter(({ timesFilled }) => timesFilled > 0);
    this.mayCount = filled.length > 0 &&
      !kinds.some(({ wasOver, wasExposed }) => wasOver || wasExposed);
    // A pool with a spare type is for all kinds of set, and a count of sets does not keep it from running out.
    this.isCounted = this.mayCount && !filled.some(({ hasSpareType }) => hasSpareType);
    if (this.isCounted) return;
    const chances = seen.flatMap((one) =>
      Array.from(one.sighting.chances, ([code, chance]) => ({ code, chance, seen: one }))
    );
    for (const [code, same] of Map.groupBy(chances, ({ code }) => code)) {
      const { chance, seen } = same.reduce((best, one) => isBetter(one, best) ? one : best);
      // Each process of one program must get there.
      const nth = Math.min(
        ...same.flatMap((one) =>
          one.seen.run === seen.run && one.seen.process !== seen.process &&
            one.chance.cause === chance.cause
            ? [one.chance.nth]
            : []
        ),
        chance.nth,
      );
      this.add(code, { ...chance, nth }, seen);
    }
  }

  has(stack: Stack | undefined): boolean {
    return idsOf(stack).includes(this.id);
  }

  add(code: number, { nth, cause, room }: Chance, seen: Seen): Case {
    const when = this.call === "create-pool" ? "out-of-memory" : cause ? "now" : "more-load";
    const failure = { place: this.id, code, nth, cause };
    return this.cases[this.cases.push({ place: this, failure, seen, when, room, misses: 0 }) - 1]!;
  }
}

/** The cases must have the same base. */
export function planOf(batch: readonly Case[]): Plan {
  const { device, failures } = batch[0]!.seen.base;
  return { device, failures: [...failures, ...batch.map(({ failure }) => failure)] };
}

export function seenIn(run: Run): Seen[] {
  return run.processes.flatMap(({ process, forcer }) =>
    Array.from(forcer.survey.sightings.values(), (sighting) => ({
      sighting,
      process,
      run,
      base: run.plan,
    }))
  );
}

export function placesOf(seen: readonly Seen[], controls: readonly Run[]): Place[] {
  const split = (group: readonly Seen[], depth: number, forks: number): Place[] => {
    const ids = idsOf(group[0]!.sighting.stack);
    const idAt = ({ sighting }: Seen, at: number): string => idsOf(sighting.stack)[at]!;
    const fork = ids.findIndex((id, at) => group.some((one) => idAt(one, at) !== id));
    if (fork < 0) return [new Place(ids[Math.max(depth, STEADY_FRAMES - 1)] ?? ids.at(-1)!, group)];
    const parts = [...Map.groupBy(group, (one) => idAt(one, fork)).values()];
    const isSteady = fork < STEADY_FRAMES || (forks < MAX_FORKS &&
      parts.every((part) => controls.every((run) => part.some((one) => one.run === run))));
    const areFew = group[0]!.sighting.call === "allocate" || fork < 2 ||
      (parts.length <= MAX_MAKERS && forks < 2);
    return isSteady && areFew
      ? parts.flatMap((part) => split(part, fork, fork === 0 ? forks : forks + 1))
      : [new Place(ids[fork - 1]!, group)];
  };
  return [...Map.groupBy(seen, ({ sighting }) => sighting.call).values()]
    .flatMap((group) => split(group, 0, 0));
}

/** A run with no refusals is the plainer base, so another is taken only where it makes the failure certain. */
function isBetter(a: { chance: Chance; seen: Seen }, b: typeof a): boolean {
  if (a.seen.base.device !== b.seen.base.device) return !!a.chance.cause && !b.chance.cause;
  return byLikelihood(a.chance, b.chance) < 0;
}
