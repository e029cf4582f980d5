// The call stacks of one process, as modules and offsets. Names and lines are looked up after the run.

import { basename } from "node:path";
import type { Frame, Stack } from "../format/parts.ts";
import type { Mailbox } from "./mailboxes.ts";
import { Garbled, type MessageReader } from "./message_reader.ts";
import { Message, Reply } from "./protocol.ts";

/** Past this many different stacks, new ones are not kept, so that memory is bounded. */
const MAX_STACKS = 20_000;

/** Our layer, other layers and the loader. */
const BELOW_THE_PROGRAM = /^((lib)?VkLayer_|libvulkan\.|vulkan-1\.dll$)/i;

interface Module {
  base: number;
  end: number;
  path: string;
}

export function readModule(reader: MessageReader): Module {
  return { base: reader.handle(), end: reader.handle(), path: reader.text() };
}

export class Stacks {
  /** By their return addresses. */
  readonly #known = new Map<string, Stack>();
  /** By what is left of them, since a call may reach us through the loader or directly. */
  readonly #trimmed = new Map<string, Stack>();
  readonly #modules: Module[] = [];

  constructor(
    private readonly mailbox: Pick<Mailbox, "followUp">,
    private readonly reader: MessageReader,
  ) {}

  get all(): Stack[] {
    return [...this.#trimmed.values()];
  }

  /** The stack of the thread that is waiting for our reply. */
  take(): Stack | undefined {
    if (!this.#followUp(Reply.sendStack, 0, Message.stack)) return undefined;
    const addresses = this.reader.handles();
    const key = addresses.join();
    const known = this.#known.get(key);
    if (known || this.#known.size >= MAX_STACKS) return known;

    const frames: Frame[] = [];
    for (const [index, address] of addresses.entries()) {
      const module = this.#moduleOf(address, index);
      if (module === undefined) return undefined;
      if (frames.length === 0 && BELOW_THE_PROGRAM.test(basename(module.path))) continue;
      // Code that was generated at run time is in no module.
      frames.push(module.path ? { module: module.path, offset: address - module.base } : {});
    }
    if (frames.length === 0) return undefined;
    return this.#known.getOrInsert(key, this.#trimmed.getOrInsert(JSON.stringify(frames), frames));
  }

  #moduleOf(address: number, frame: number): Module | undefined {
    const known = this.#modules.find(({ base, end }) => base <= address && address < end);
    if (known) return known;
    if (!this.#followUp(Reply.sendModule, frame, Message.module)) return undefined;
    const module = readModule(this.reader);
    if (module.path && module.base <= address && address < module.end) this.#modules.push(module);
    else module.path = "";
    return module;
  }

  #followUp(reply: number, value: number, expected: number): boolean {
    if (!this.mailbox.followUp(reply, value)) return false;
    if (this.reader.open() !== expected) {
      throw new Garbled("a question got another message in reply");
    }
    return true;
  }
}
