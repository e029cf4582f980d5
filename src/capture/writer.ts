import { dirname } from "node:path";
import { stepToFile } from "../scenario/steps/kinds.ts";
import { layoutToFile, poolToFile } from "../scenario/to_file.ts";
import type { Layout, PoolSpec, Step } from "../scenario/types.ts";
import { replaceFile } from "../support/files.ts";
import { BufferedFile, Spool } from "./spool.ts";

/**
 * Writes a scenario as JSON, one entry a line. An object gets its debug name after it is made, so
 * the parts wait on disk until the capture has ended.
 */
export class ScenarioWriter implements Disposable {
  readonly #layouts: Spool<Layout>;
  readonly #pools: Spool<PoolSpec>;
  readonly #steps: Spool<Step>;
  readonly #debugNames = new Map<string, string>();

  constructor(private readonly file: string) {
    this.#layouts = new Spool(dirname(file));
    this.#pools = new Spool(dirname(file));
    this.#steps = new Spool(dirname(file));
  }

  get counts(): { layouts: number; pools: number; calls: number } {
    return { layouts: this.#layouts.length, pools: this.#pools.length, calls: this.#steps.length };
  }

  addLayout(layout: Layout): void {
    this.#layouts.push(layout);
  }

  addPool(pool: PoolSpec): void {
    this.#pools.push(pool);
  }

  addStep(step: Step): void {
    this.#steps.push(step);
  }

  /** `name` is of the form "pool-3" or "layout-3". */
  rename(name: string, debugName: string): void {
    this.#debugNames.set(name, debugName);
  }

  finish(head: { name: string; description: string }): void {
    this.#makeNamesUnique();
    const named = (name: string): string => this.#debugNames.get(name) ?? name;
    const entry = (name: string, value: unknown): string =>
      `${JSON.stringify(named(name))}: ${JSON.stringify(value)}`;
    const renamed = (step: Step): Step =>
      !("pool" in step) ? step : {
        ...step,
        pool: named(step.pool),
        ...step.op === "allocate" &&
          { sets: step.sets.map((set) => ({ ...set, layout: named(set.layout) })) },
      };

    replaceFile(this.file, (temporary) => {
      using file = Deno.createSync(temporary);
      const out = new BufferedFile(file);
      const section = <T>(
        opening: string,
        items: Iterable<T>,
        line: (item: T) => string,
        closing: string,
      ): void => {
        out.write(`,\n  ${opening}`);
        let separator = "";
        for (const item of items) {
          out.write(`${separator}\n    ${line(item)}`);
          separator = ",";
        }
        out.write(`\n  ${closing}`);
      };
      out.write(JSON.stringify(head, null, 2).slice(0, -2));
      section(
        '"layouts": {',
        this.#layouts,
        (layout) => entry(layout.name, layoutToFile(layout)),
        "}",
      );
      section('"pools": {', this.#pools, (pool) => entry(pool.name, poolToFile(pool)), "}");
      section('"steps": [', this.#steps, (step) => JSON.stringify(stepToFile(renamed(step))), "]");
      out.write("\n}\n");
      out.flush();
    });
  }

  [Symbol.dispose](): void {
    for (const spool of [this.#layouts, this.#pools, this.#steps]) spool[Symbol.dispose]();
  }

  /** A debug name that is taken, or that looks like one of ours, gets ours added to it. */
  #makeNamesUnique(): void {
    const taken = new Set<string>();
    for (const [name, debugName] of this.#debugNames) {
      const key = name[0] + debugName;
      const clashes = taken.has(key) || /(pool|layout)-\d+\)?$|^__proto__$/.test(debugName);
      if (clashes) this.#debugNames.set(name, `${debugName} (${name})`);
      taken.add(key);
    }
  }
}
