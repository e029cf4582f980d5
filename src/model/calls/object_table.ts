import type { Stack } from "../format/parts.ts";

/** Up to this many pools or layouts, every object gets its own entry. */
const MAX_SEPARATE = 1000;

/**
 * A program's pools or layouts, with their names. A program may create and destroy millions, so
 * beyond MAX_SEPARATE a new object reuses the entry of a destroyed one that had the same create
 * info and creation site.
 */
export class ObjectTable<T extends { name: string }> {
  readonly all: T[] = [];
  readonly #generatedNames = new Map<T, string>();
  readonly #equals = new Map<Stack | undefined, Map<string, { first: T; destroyed: T[] }>>();
  readonly #shared = new Set<T>();
  readonly #debugNames = new Set<string>();

  /**
   * `names` maps generated names such as "pool-3" to debug names. It is already complete when a
   * capture is read a second time.
   */
  constructor(
    private readonly kind: "pool" | "layout",
    private readonly names: Map<string, string>,
    private readonly namesAreFinal: boolean,
  ) {}

  /** Returns the entry for a new object. The object's name is still empty, and is set here. */
  add(object: T, creationSite?: Stack): T {
    const equals = this.all.length < MAX_SEPARATE
      ? undefined
      : this.#equalsOf(object, creationSite);
    const reused = equals?.destroyed.pop();
    if (reused) {
      this.#shared.add(reused);
      return reused;
    }
    // Equal objects share their arrays, to save memory.
    if (equals) object = { ...equals.first };
    const generatedName = `${this.kind}-${this.all.push(object)}`;
    this.#generatedNames.set(object, generatedName);
    object.name = this.names.get(generatedName) ?? generatedName;
    return object;
  }

  /** The generated name, such as "pool-3", which a debug name does not change. */
  generatedNameOf(object: T): string {
    return this.#generatedNames.get(object)!;
  }

  destroy(object: T, creationSite?: Stack): void {
    this.#equalsOf(object, creationSite).destroyed.push(object);
  }

  rename(object: T, debugName: string): void {
    if (this.namesAreFinal || debugName === "" || debugName === object.name) return;
    const generatedName = this.#generatedNames.get(object)!;
    if (this.#shared.has(object) && object.name !== generatedName) {
      if (object.name.startsWith(`${debugName} (`) || object.name.includes(" and others (")) return;
      object.name = `${
        object.name.replace(` (${generatedName})`, "")
      } and others (${generatedName})`;
    } else {
      // If a debug name is already in use, or looks like a generated name, append the generated
      // name.
      const clashes = this.#debugNames.has(debugName) ||
        /(pool|layout)-\d+\)?$|^__proto__$/.test(debugName);
      this.#debugNames.delete(object.name);
      object.name = clashes ? `${debugName} (${generatedName})` : debugName;
      this.#debugNames.add(object.name);
    }
    this.names.set(generatedName, object.name);
  }

  #equalsOf(object: T, creationSite: Stack | undefined): { first: T; destroyed: T[] } {
    return this.#equals.getOrInsertComputed(creationSite, () => new Map())
      .getOrInsert(JSON.stringify({ ...object, name: undefined }), {
        first: object,
        destroyed: [],
      });
  }
}
