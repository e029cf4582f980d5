// Lists the combinations of parameters that several reports ran, as the rows of one table.

import type { Parameter, Params, ParamValue } from "../../model/format/scan.ts";
import type { Sample } from "./samples.ts";

export interface Combinations {
  /** Only the values that some run had. */
  parameters: Parameter[];
  /** By `IdentifiedRun.combination`, in the order of `parameters`, whose last varies fastest. */
  params: Map<string, Params>;
}

export function combinationsOf(samples: readonly Sample[]): Combinations {
  const declared = samples.flatMap(({ results }) => results.map(({ scan }) => scan?.parameters));
  const names = declared.find((list) => list?.length)?.map(({ name }) => name) ?? [];
  const runs = Map.groupBy(samples.flatMap(({ runs }) => runs), (run) => run.combination);
  // A plain scenario has no values of its own, and takes those of the scan that includes it.
  const combinations = Array.from(runs, ([key, same]): [string, Params] => {
    const named = same.find(({ params }) => names.every((name) => Object.hasOwn(params, name)));
    return [key, Object.fromEntries(names.map((name) => [name, named?.params[name] ?? "?"]))];
  });
  const parameters = names.map((name) => {
    const used = new Set(combinations.map(([, params]) => params[name]!));
    const lists = declared.flatMap((list) => list?.filter((one) => one.name === name) ?? []);
    const order = mergedOrder(lists.map(({ values }) => values));
    return { name, values: [...new Set([...order.filter((one) => used.has(one)), ...used])] };
  });
  const position = (params: Params): number =>
    parameters.reduce(
      (index, { name, values }) => index * values.length + values.indexOf(params[name]!),
      0,
    );
  return {
    parameters,
    params: new Map(combinations.sort(([, a], [, b]) => position(a) - position(b))),
  };
}

/** Lists of rising numbers are merged into one. Any others keep the order that they were given in. */
function mergedOrder(lists: readonly ParamValue[][]): ParamValue[] {
  const rises = (values: ParamValue[]): boolean =>
    values.map(magnitude).every((value, i, all) => value >= (all[i - 1] ?? -Infinity));
  const all = lists.flat();
  return lists.every(rises) ? all.sort((a, b) => magnitude(a) - magnitude(b)) : all;
}

/** Returns NaN unless the value is a number or a percentage. */
function magnitude(value: ParamValue): number {
  const text = String(value);
  return text.endsWith("%") ? Number(text.slice(0, -1)) / 100 : Number(text);
}
