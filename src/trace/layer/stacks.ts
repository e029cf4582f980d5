// The call stacks of one process, as modules and offsets. Names and lines are looked up after the run.

import { basename } from "node:path";
import type { Stack } from "../../model/format/parts.ts";
import { stampOf } from "../symbols/module_file.ts";
import type { RawFrame } from "../symbols/symbolize.ts";
import { Garbled, type MessageReader } from "./message_reader.ts";

/** The highest number that the layer assigns to a stack. */
const MAX_NUMBER = 2 ** 15;

/** The modules of poolscope's layer, other layers and the loader, whose frames are removed. */
const LAYER_OR_LOADER = /^((lib)?VkLayer_|libvulkan\.|vulkan-1\.dll$)/i;

export class Stacks {
  /** The stacks by the layer's number, which the layer may reuse after a library is unloaded. */
  readonly #numbered: (Stack | undefined)[] = new Array(MAX_NUMBER + 1).fill(undefined);
  /**
   * The stacks by their remaining frames, so that a call has the same stack whether or not it went
   * through the loader.
   */
  readonly #trimmed = new Map<string, Stack>();
  /**
   * The loaded modules, newest first, because a module may reuse the addresses of one that was
   * unloaded.
   */
  #modules: { base: number; end: number; path: string; stamp: RawFrame["stamp"] }[] = [];

  get all(): Stack[] {
    return [...this.#trimmed.values()];
  }

  get(number: number): Stack | undefined {
    return this.#numbered[number];
  }

  /** Reads a module's address range, and returns its path. */
  readModule(reader: MessageReader): string {
    const [base, end, path] = [reader.handle(), reader.handle(), reader.text()];
    const others = this.#modules.filter((other) => other.base !== base || other.end > end);
    this.#modules = [{ base, end, path, stamp: path ? stampOf(path) : undefined }, ...others];
    return path;
  }

  readStack(reader: MessageReader): void {
    const number = reader.u32();
    if (number === 0 || number > MAX_NUMBER) throw new Garbled("a stack's number is out of range");
    const frames = reader.handles().map((address): RawFrame => {
      const module = this.#modules.find(({ base, end }) => base <= address && address < end);
      // Code that was generated at run time is in no module.
      return module?.path
        ? { module: module.path, offset: address - module.base, stamp: module.stamp }
        : {};
    });
    const first = frames.findIndex(({ module = "" }) => !LAYER_OR_LOADER.test(basename(module)));
    const own = frames.slice(first);
    this.#numbered[number] = first < 0
      ? undefined
      : this.#trimmed.getOrInsert(JSON.stringify(own), own);
  }
}
