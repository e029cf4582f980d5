/** Up to this many objects of a kind, each has an entry of its own. */
const MAX_SEPARATE = 1000;

/**
 * The pools or the layouts of a capture, with their names. A program may make and destroy millions,
 * so past a limit a new object takes over the entry of a destroyed one that was created the same.
 */
export class ObjectTable<T extends { name: string }> {
  readonly all: T[] = [];
  readonly #ownNames = new Map<T, string>();
  readonly #destroyed = new Map<string, T[]>();
  readonly #shared = new Set<T>();
  readonly #debugNames = new Set<string>();

  /** `names` leads from names such as "pool-3" to debug names. It is filled already on a second reading. */
  constructor(
    private readonly kind: "pool" | "layout",
    private readonly names: Map<string, string>,
    private readonly namesAreFinal: boolean,
  ) {}

  /** Gives the entry for a new object, whose name is still empty. */
  add(object: T): T {
    const reused = this.all.length < MAX_SEPARATE
      ? undefined
      : this.#destroyed.get(keyOf(object))?.pop();
    if (reused) {
      this.#shared.add(reused);
      return reused;
    }
    const ownName = `${this.kind}-${this.all.push(object)}`;
    this.#ownNames.set(object, ownName);
    object.name = this.names.get(ownName) ?? ownName;
    return object;
  }

  /** The name that it had before any debug name, which never changes. */
  ownNameOf(object: T): string {
    return this.#ownNames.get(object)!;
  }

  destroy(object: T): void {
    this.#destroyed.getOrInsert(keyOf(object), []).push(object);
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
}

function keyOf(object: object): string {
  return JSON.stringify({ ...object, name: undefined });
}
