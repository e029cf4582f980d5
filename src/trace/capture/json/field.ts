import { describeValue } from "../../../base/parsing/validate.ts";
import { number } from "../../../base/text/words.ts";
import type { Spelling } from "../../../model/calls/call.ts";
import { MAX_BATCH } from "../../../model/scenario/limits.ts";
import { knownSType } from "../chained_structs.ts";
import { MAX_LIST_LENGTH } from "../gfxr/parameters.ts";

/**
 * A record is valid JSON, but one of its fields does not have the type that gfxrecon-convert
 * writes.
 */
export class WrongField extends Error {}

/** A value in a record, with accessors that accept the formats of GFXReconstruct 0.9 and 1.x. */
export class Field {
  constructor(
    readonly value: unknown,
    private readonly key: string | number,
    private readonly parent?: Field,
  ) {}

  get isAbsent(): boolean {
    return this.value === undefined || this.value === null;
  }

  get(key: string): Field {
    if (typeof this.value !== "object" || this.value === null) this.#reject("a map");
    return new Field((this.value as Record<string, unknown>)[key], key, this);
  }

  /** The structs of this struct's pNext chain. */
  chain(): Field[] {
    const links: Field[] = [];
    for (let link = this.get("pNext"); !link.isAbsent; link = link.get("pNext")) links.push(link);
    return links;
  }

  /**
   * A member of the chained struct that has this sType. A struct without an sType matches if it has
   * the member.
   */
  chained(sType: number, key: string): Field {
    const link = this.chain().find((link) => {
      const stated = link.get("sType");
      return stated.isAbsent ? !link.get(key).isAbsent : knownSType(stated.spelling()) === sType;
    });
    return link?.get(key) ?? new Field(undefined, key, this);
  }

  u32(): number {
    const { value } = this;
    return typeof value === "number" && value >>> 0 === value
      ? value
      : this.#reject("a whole number");
  }

  /**
   * Reads a handle's id, which may be hexadecimal. A null handle, which 0.9 writes as
   * "VK_NULL_HANDLE", becomes 0.
   */
  id(): number {
    return this.value === null ? 0 : Number(this.spelling()) || 0;
  }

  spelling(): Spelling {
    const { value } = this;
    return typeof value === "string" || typeof value === "number"
      ? value
      : this.#reject("a name or a number");
  }

  /** Reads an array. The converter writes an empty array as null. */
  list<T>(read: (item: Field) => T, limit = MAX_LIST_LENGTH): T[] {
    const items = this.value ?? [];
    if (!Array.isArray(items) || items.length > limit) {
      this.#reject(`a list of up to ${number(limit)} items`);
    }
    return items.map((item, index) => read(new Field(item, index, this)));
  }

  ids(): number[] {
    return this.list((item) => item.id(), MAX_BATCH);
  }

  #path(): string {
    return this.parent ? `${this.parent.#path()}.${this.key}` : `${this.key}`;
  }

  #reject(wanted: string): never {
    throw new WrongField(`${this.#path()}: expected ${wanted}, found ${describeValue(this.value)}`);
  }
}
