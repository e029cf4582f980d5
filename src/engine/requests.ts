import { type Demand, demandOf, SETS } from "../ledger/demand.ts";
import type { Layout, SetRequest } from "../scenario/types.ts";
import { byName } from "../scenario/walk.ts";
import { quote } from "../support/suggest.ts";
import { plural, series } from "../support/words.ts";
import type { Device } from "./device.ts";
import type { Request } from "./pool.ts";
import { POISON } from "./witness.ts";

/** Prepares each distinct allocation call once. */
export class Requests {
  readonly #device: Device;
  readonly #layouts: Map<string, Layout>;
  readonly #known = new Map<string, Request>();

  constructor(device: Device, layouts: readonly Layout[]) {
    this.#device = device;
    this.#layouts = byName(layouts);
  }

  /** One call for `count` sets, taken from `cycle` in turn. */
  get(cycle: readonly SetRequest[], count = 1): Request {
    const key = JSON.stringify([cycle, count]);
    let request = this.#known.get(key);
    if (request === undefined) this.#known.set(key, request = this.#prepare(cycle, count));
    return request;
  }

  #prepare(cycle: readonly SetRequest[], count: number): Request {
    const wanted = cycle.map(({ layout, variableCount }) => ({
      layout: this.#layouts.get(layout)!,
      variableCount,
    }));
    const demands = wanted.map(({ layout, variableCount }): Demand =>
      demandOf(layout, variableCount, this.#device.rules.ycbcrCost)
    );
    const repeated = <T>(items: T[]): T[] =>
      Array.from({ length: count }, (_, index) => items[index % items.length]!);
    this.#device.handles.fill(POISON, 0, 2 * count);
    const all = repeated(demands);
    return {
      prepared: this.#device.prepareRequest(repeated(wanted)),
      demands: all,
      descriptors: all.reduce((sum, demand) => sum + descriptorsIn(demand), 0),
      description: describe(cycle.slice(0, count), count),
    };
  }
}

function descriptorsIn({ items }: Demand): number {
  return items.reduce(
    (sum, { kind, amount }) =>
      kind === SETS || kind === "inline_uniform_block" ? sum : sum + amount,
    0,
  );
}

function describe(cycle: readonly SetRequest[], count: number): string {
  const kinds = [
    ...new Set(
      cycle.map(({ layout, variableCount }) =>
        quote(layout) + (variableCount === undefined ? "" : ` (variable count ${variableCount})`)
      ),
    ),
  ];
  const shown = kinds.length > 4
    ? [...kinds.slice(0, 3), plural(kinds.length - 3, "other")]
    : kinds;
  return `${plural(count, "set")} of ${series(shown)}`;
}
