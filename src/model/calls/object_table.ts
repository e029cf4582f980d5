import type { Stack } from "../format/parts.ts";

/** Up to this many objects of a kind, each has an entry of its own. */
const MAX_SEPARATE = 1000;

/**
 * The pools or the layouts of a capture, with their names. A program may make and destroy millions,
 * so past a limit a new object takes over the entry of a destroyed one that was created the same,
 * and at the same place.
 */
export class ObjectTable<T extends { name: string }> {
  readonly all: T[] = [];
  readonly #ownNames = new Map<T, string>();
  readonly #equals = new Map<Stack | undefined, Map<string, { first: T; destroyed: T[] }>>();
  readonly #shared = new Set<T>();
  readonly #debugNames = new Set<string>();

  /** `names` leads from names such as "pool-3" to debug names. It is filled already on a second reading. */
  constructor(
    private readonly kind: "pool" | "layout",
    private readonly names: Map<string, string>,
    private readonly namesAreFinal: boolean,
  ) {}

  /** Gives the entry for a new object, whose name is still empty. */
  add(object: T, maker?: Stack): T {
    const equals = this.all.length < MAX_SEPARATE ? undefined : this.#equalsOf(object, maker);
    const reused = equals?.destroyed.pop();
    if (reused) {
      this.#shared.add(reused);
      return reused;
    }
    // Equal ones share their lists.
    if (equals) object = { ...equals.first };
    const ownName = `${this.kind}-${this.all.push(object)}`;
    this.#ownNames.set(object, ownName);
    object.name = this.names.get(ownName) ?? ownName;
    return object;
  }

  /** The name that it had before any debug name, which never changes. */
  ownNameOf(object: T): string {
    return this.#ownNames.get(object)!;
  }

  destroy(object: T, maker?: Stack): void {
    this.#equalsOf(object, maker).destroyed.push(object);
  }

  rename(object: T, debugName: string): void {
    if (this.namesAreFinal || debugName === "" || debugName === object.name) return;
    const ownName = this.#ownNames.get(object)!;
    if (this.#shared.has(object) && object.name !== ownName) {
      if (object.name.startsWith(`${debugName} (`) || object.name.includes(" and others (")) return;
      object.name = `${object.name.replace(` (${ownName})`, "")} and others (${ownName})`;
    } else {
      // A debug name that is taken, or that looks like one of ours, gets ours added to it.
      const clashes = this.#debugNames.has(debugName) ||
        /(pool|layout)-\d+\)?$|^__proto__$/.test(debugName);
      this.#debugNames.delete(object.name);
      object.name = clashes ? `${debugName} (${ownName})` : debugName;
      this.#debugNames.add(object.name);
    }
    this.names.set(ownName, object.name);
  }

  #equalsOf(object: T, maker: Stack | undefined): { first: T; destroyed: T[] } {
    return this.#equals.getOrInsertComputed(maker, () => new Map())
      .getOrInsert(JSON.stringify({ ...object, name: undefined }), {
        first: object,
        destroyed: [],
      });
  }
}
