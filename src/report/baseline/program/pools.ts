// Matches the pools of two runs of a program.

import { quote } from "../../../base/text/suggest.ts";
import type { AllocatorAdvice, PoolAdvice } from "../../../model/format/advice.ts";
import type { Checked } from "../../../model/format/checked.ts";
import { isBinding } from "../../../model/format/stacks.ts";
import { type PoolSite, poolSites, stablePoolName, UNNAMED } from "../../check/stable_names.ts";

export type Side = "before" | "after";

export const SIDES: readonly Side[] = ["before", "after"];

/** A creation site with its verdicts. A scenario's allocator has no `pools`. */
export interface JudgedSite extends PoolSite {
  pools: PoolAdvice[];
  allocator?: AllocatorAdvice;
  /** The name that it would have if no other site shared its innermost two functions. */
  innermostName: string;
}

/** Creation sites that only their lines tell apart. One side is empty if they were added or removed. */
export interface MatchedPools extends Record<Side, JudgedSite[]> {
  subject: string;
}

export function matchPools(before: Checked, after: Checked): MatchedPools[] {
  const left = { before: judgedSites(before), after: judgedSites(after) };
  const matched: MatchedPools[] = [];
  const matchBy = (
    nameOf: (site: JudgedSite) => string,
    accepts: (group: MatchedPools, name: string) => boolean,
  ): void => {
    const old = Map.groupBy(left.before, nameOf);
    const current = Map.groupBy(left.after, nameOf);
    const taken = new Set<JudgedSite>();
    for (const name of new Set([...current.keys(), ...old.keys()])) {
      const sites = { before: old.get(name) ?? [], after: current.get(name) ?? [] };
      const all = [...sites.before, ...sites.after];
      const noun = all.every(({ allocator }) => allocator) ? "allocator" : "pool";
      const subject = name === UNNAMED ? "unnamed pools" : `${noun} ${quote(name)}`;
      if (!accepts({ subject, ...sites }, name)) continue;
      matched.push({ subject, ...sites });
      for (const site of all) taken.add(site);
    }
    for (const side of SIDES) left[side] = left[side].filter((site) => !taken.has(site));
  };
  const hasExactName = (group: MatchedPools, name: string): boolean =>
    isOnBothSides(group) &&
    SIDES.some((side) => group[side].every(({ stableName }) => stableName === name));

  matchBy(({ stableName }) => stableName, isOnBothSides);
  // A pool is named after a more distant caller once a second site shares its innermost functions.
  matchBy(({ innermostName }) => innermostName, isOnBothSides);
  if (before.program || after.program) {
    // Earlier releases named a pool after its creating function alone.
    matchBy(({ stableName }) => stableName.split(" in ")[0]!, hasExactName);
    // A capture and a stripped program have no names for the pools that the other run names.
    matchBy(() => UNNAMED, hasExactName);
  }
  matchBy(({ stableName }) => stableName, () => true);
  return matched;
}

export function isOnBothSides({ before, after }: MatchedPools): boolean {
  return before.length > 0 && after.length > 0;
}

function judgedSites(checked: Checked): JudgedSite[] {
  const pools = new Map(checked.pools.map((pool) => [pool.name, pool]));
  return poolSites(checked).map((site) => {
    const stack = checked.capacity?.sites.find(({ name }) => site.names.includes(name))?.stack;
    const [creator, caller] = stack?.filter((frame) => !isBinding(frame)) ?? [];
    const isNamedAfterStack = caller?.function &&
      site.stableName.startsWith(`${creator?.function} in `);
    return {
      ...site,
      pools: site.names.flatMap((name) => pools.get(name) ?? []),
      allocator: checked.allocators.find(({ name }) => name === site.names[0]),
      innermostName: isNamedAfterStack
        ? stablePoolName(`${creator!.function} in ${caller.function}`, checked)
        : site.stableName,
    };
  });
}
