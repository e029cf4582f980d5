// One process or scenario before and after, and the changes that have been found in it.

import type { Checked } from "../../../model/format/checked.ts";
import { resultName, WHOLE_RUN } from "../../check/stable_names.ts";
import { type Change, isRegression, type PairResult } from "../changes.ts";
import { isOnBothSides, type MatchedPools, matchPools, type Side, SIDES } from "./pools.ts";

export class ProgramPair {
  readonly pools: readonly MatchedPools[];
  readonly #poolsByName = {
    before: new Map<string, MatchedPools>(),
    after: new Map<string, MatchedPools>(),
  };
  readonly #changes: Change[] = [];
  readonly #notCompared: PairResult["notCompared"] = [];

  constructor(readonly before: Checked, readonly after: Checked) {
    this.pools = matchPools(before, after);
    for (const pools of this.pools) {
      for (const side of SIDES) {
        for (const name of pools[side].flatMap(({ names }) => names)) {
          this.#poolsByName[side].set(name, pools);
        }
      }
    }
  }

  /** Returns the match of the pool that has this name in one of the runs. */
  poolsNamed(side: Side, name: string | undefined): MatchedPools | undefined {
    return name === undefined ? undefined : this.#poolsByName[side].get(name);
  }

  add(change: Change): void {
    this.#changes.push(change);
  }

  skip(subject: string, reason: string): void {
    if (this.#notCompared.some((one) => one.subject === subject && one.reason === reason)) return;
    this.#notCompared.push({ subject, reason });
  }

  changesOf(subject: string): Change[] {
    return this.#changes.filter((change) => change.subject === subject);
  }

  result(warnings: string[]): PairResult {
    const [before, after] = [resultName(this.before), resultName(this.after)];
    const subjects = [
      ...this.pools.filter(isOnBothSides).map(({ subject }) => subject),
      ...this.#changes.map(({ subject }) => subject),
    ];
    const sharesPools = this.pools.some(isOnBothSides);
    // Two unrelated programs must not pass merely because neither has a finding.
    const isRelated = before === after || sharesPools || this.#changes.some(isRegression) ||
      this.#changes.some(({ direction }) => direction === "fixed");
    return {
      before,
      after,
      compared: isRelated ? [...new Set([...subjects, WHOLE_RUN])] : [],
      changes: isRelated ? this.#changes : [],
      notCompared: this.#notCompared,
      latency: [],
      warnings: sharesPools || this.before.pools.length === 0
        ? warnings
        : [...warnings, "The two runs have no pool in common."],
    };
  }
}
