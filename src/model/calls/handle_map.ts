/**
 * A map from handles to objects. V8 is slow to look up numbers as large as handles, so the last
 * look-up is cached.
 */
export class HandleMap<T> {
  readonly #objects = new Map<number, T>();
  /** No object has the handle 0. */
  #lastHandle = 0;
  #last: T | undefined;

  get(handle: number): T | undefined {
    if (handle === this.#lastHandle) return this.#last;
    this.#lastHandle = handle;
    return this.#last = this.#objects.get(handle);
  }

  set(handle: number, object: T): void {
    this.#objects.set(this.#lastHandle = handle, this.#last = object);
  }

  delete(handle: number): void {
    this.#objects.delete(this.#lastHandle = handle);
    this.#last = undefined;
  }

  has(handle: number): boolean {
    return this.get(handle) !== undefined;
  }

  values(): MapIterator<T> {
    return this.#objects.values();
  }
}
