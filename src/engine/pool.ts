import type { Site } from "../format/result.ts";
import type { Demand } from "../ledger/demand.ts";
import type { Charge, Ledger } from "../ledger/ledger.ts";
import type { PoolSpec } from "../scenario/types.ts";
import type { GrowthMeter } from "./measure/growth.ts";
import type { PoolRecord } from "./record.ts";

/** The sets of one allocation call, whichever pool it goes to. */
export interface Request {
  readonly prepared: object;
  readonly demands: readonly Demand[];
  readonly description: string;
  /** Counted as `descriptorCount` counts them. */
  readonly descriptors: number;
}

/** A request, priced for one pool. */
export interface Claim {
  readonly pool: Pool;
  readonly request: Request;
  readonly charge: Charge;
}

/** Something that holds sets of a pool, and must let go when the pool is reset or destroyed. */
export interface Holder {
  drop(): void;
}

/** One VkDescriptorPool, from its creation to its destruction. */
export class Pool {
  /** Follows a measured fill up to the reset and the destroy that end it. */
  meter: GrowthMeter | undefined;
  readonly #claims = new Map<Request, Claim>();
  readonly #holders: Holder[] = [];

  constructor(
    readonly spec: PoolSpec,
    readonly prepared: object,
    readonly ledger: Ledger<Site>,
    readonly record: PoolRecord,
  ) {}

  get liveSets(): number {
    return this.ledger.budgets.sets.used;
  }

  claim(request: Request): Claim {
    let claim = this.#claims.get(request);
    if (claim === undefined) {
      claim = { pool: this, request, charge: this.ledger.charge(request.demands) };
      this.#claims.set(request, claim);
    }
    return claim;
  }

  addHolder(holder: Holder): void {
    this.#holders.push(holder);
  }

  dropHolders(): void {
    while (this.#holders.length > 0) this.#holders.pop()!.drop();
  }
}

/** The descriptors that a pool is created with. An inline block is one, whatever its bytes. */
export function descriptorCount({ sizes, maxInlineUniformBlockBindings }: PoolSpec): number {
  return sizes.reduce(
    (sum, { type, count }) => type === "inline_uniform_block" ? sum : sum + count,
    maxInlineUniformBlockBindings,
  );
}
