import type { Random } from "../../model/scenario/random.ts";
import type { AllocateStep, SetRequest, Step } from "../../model/scenario/types.ts";
import { OTHER_POOL, POOL } from "./case.ts";

const GROUP = "sets";

const CREATE: Step = { op: "create", pool: POOL };
const RESET: Step = { op: "reset", pool: POOL };
const DESTROY: Step = { op: "destroy", pool: POOL };

/** The allocations that fill a pool exactly: `total` sets, cycling through `sets`. */
export interface ExactFill {
  sets: SetRequest[];
  total: number;
  /**
   * The most sets that a step may request beyond `total`. A driver may allocate them all, so they
   * must fit in memory.
   */
  maxExtra: number;
  canFree: boolean;
}

function allocate({ sets, canFree }: ExactFill, count: number, batch: number): AllocateStep {
  const as = canFree ? [GROUP] : [];
  return { op: "allocate", pool: POOL, sets, count, batch, as, untilFailure: false };
}

/**
 * Generates steps that fill the pool exactly, with calls between the fills that should restore its
 * capacity.
 */
export function generateSteps(random: Random, plan: ExactFill): Step[] {
  const { sets, total, maxExtra, canFree } = plan;
  const fill = (count = total): AllocateStep =>
    allocate(plan, count, Math.min(count, random.pick([1, 1, 1, 2, 3, count])));
  const tooMany = (): number => total + Math.min(maxExtra, random.pick([1, 1, 2, total, 300]));
  const failingBatch = (count = tooMany()): AllocateStep => allocate(plan, count, count);
  const overfill = (): AllocateStep => allocate(plan, tooMany(), 1);
  const oneKind = (): AllocateStep => ({ ...fill(), sets: [random.pick(sets)] });

  function freeAndRefill(): Step[] {
    const pick = random.pick(["all", "every-other", "oldest", "newest", "random"] as const);
    const counted = pick !== "all" && pick !== "every-other";
    const freed = counted ? random.between(1, total) : Math.ceil(total / (pick === "all" ? 1 : 2));
    const batch = random.pick([1, 1, 2, freed]);
    return [
      { op: "free", sets: [GROUP], pick, count: counted ? freed : undefined, batch },
      ...random.chance(0.25) ? [failingBatch(freed + 1)] : [],
      fill(freed),
    ];
  }

  const openings: (() => Step[])[] = [
    () => [failingBatch(), fill()],
    () => [oneKind(), fill()],
    () => [RESET, fill()],
  ];
  const continuations: (() => Step[])[] = [
    () => [{ ...overfill(), untilFailure: random.chance(0.7) }],
    () => [RESET, failingBatch(), fill()],
    () => [failingBatch(), RESET, fill()],
    () => [RESET, fill()],
    () => [{ ...fill(), pool: OTHER_POOL }],
    () => [DESTROY, CREATE, fill()],
    ...canFree ? Array.from({ length: 5 }, () => freeAndRefill) : [],
  ];
  const steps = random.chance(0.3) ? random.pick(openings)() : [fill()];
  for (let more = random.pick([0, 1, 1, 2, 3]); more > 0; more--) {
    steps.push(...random.pick(continuations)());
  }
  return steps.includes(CREATE) ? [CREATE, ...steps] : steps;
}

/**
 * Generates steps that fail the `nth` host allocation of one kind of call, and then fill the pool
 * to check that it still works.
 */
export function generateFailingSteps(random: Random, plan: ExactFill, nth: number): Step[] {
  const { total, canFree } = plan;
  const fail: Step = { op: "failHostAllocation", nth };
  const singles = allocate(plan, total, 1);
  const batch = allocate(plan, total, total);
  const free: Step = { op: "free", sets: [GROUP], pick: "all", count: undefined, batch: total };
  return random.pick([
    [fail, CREATE, singles, DESTROY, CREATE, singles],
    [fail, singles, singles],
    [fail, batch, singles],
    [fail, batch, RESET, singles],
    [singles, fail, canFree ? free : RESET, batch, singles],
  ]);
}
