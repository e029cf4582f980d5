// The call stacks of one process, as modules and offsets. Names and lines are looked up after the run.

import { basename } from "node:path";
import type { Stack } from "../../model/format/parts.ts";
import { stampOf } from "../symbols/module_file.ts";
import type { RawFrame } from "../symbols/symbolize.ts";
import { Garbled, type MessageReader } from "./message_reader.ts";

/** The layer numbers no more than this. */
const MAX_NUMBER = 2 ** 15;

/** Our layer, other layers and the loader. */
const BELOW_THE_PROGRAM = /^((lib)?VkLayer_|libvulkan\.|vulkan-1\.dll$)/i;

export class Stacks {
  /** By the layer's number, which it may give to another stack once a library is unloaded. */
  readonly #numbered: (Stack | undefined)[] = new Array(MAX_NUMBER + 1).fill(undefined);
  /** By what is left of them, since a call may reach us through the loader or directly. */
  readonly #trimmed = new Map<string, Stack>();
  /** The latest first, because it may have the addresses of one that was unloaded. */
  #modules: { base: number; end: number; path: string; stamp: RawFrame["stamp"] }[] = [];

  get all(): Stack[] {
    return [...this.#trimmed.values()];
  }

  get(number: number): Stack | undefined {
    return this.#numbered[number];
  }

  /** Gives the module's path. */
  readModule(reader: MessageReader): string {
    const [base, end, path] = [reader.handle(), reader.handle(), reader.text()];
    const others = this.#modules.filter((other) => other.base !== base || other.end > end);
    this.#modules = [{ base, end, path, stamp: path ? stampOf(path) : undefined }, ...others];
    return path;
  }

  readStack(reader: MessageReader): void {
    const number = reader.u32();
    if (number === 0 || number > MAX_NUMBER) throw new Garbled("a stack has no such number");
    const frames = reader.handles().map((address): RawFrame => {
      const module = this.#modules.find(({ base, end }) => base <= address && address < end);
      // Code that was generated at run time is in no module.
      return module?.path
        ? { module: module.path, offset: address - module.base, stamp: module.stamp }
        : {};
    });
    const first = frames.findIndex(({ module = "" }) => !BELOW_THE_PROGRAM.test(basename(module)));
    const own = frames.slice(first);
    this.#numbered[number] = first < 0
      ? undefined
      : this.#trimmed.getOrInsert(JSON.stringify(own), own);
  }
}
