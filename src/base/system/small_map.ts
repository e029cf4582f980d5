/**
 * A map for cases where there is usually one key, and most look-ups repeat the previous one. It
 * allocates no table until it gets a second key, so it is a quarter of a Map's size. It iterates in
 * insertion order.
 */
export class SmallMap<Key, Value> {
  #lastKey: Key | undefined;
  #lastValue: Value | undefined;
  #all: Map<Key, Value> | undefined;

  get(key: Key): Value | undefined {
    if (key === this.#lastKey) return this.#lastValue;
    const value = this.#all?.get(key);
    if (value === undefined) return undefined;
    this.#lastKey = key;
    return this.#lastValue = value;
  }

  /** Returns the value. */
  set(key: Key, value: Value): Value {
    if (this.#lastKey !== undefined && key !== this.#lastKey) this.#all ??= new Map(this);
    this.#all?.set(key, value);
    this.#lastKey = key;
    return this.#lastValue = value;
  }

  clear(): void {
    this.#lastKey = this.#lastValue = this.#all = undefined;
  }

  keys(): IteratorObject<Key> {
    return this.#all?.keys() ?? (this.#lastKey === undefined ? [] : [this.#lastKey]).values();
  }

  values(): IteratorObject<Value> {
    return this.#all?.values() ?? (this.#lastValue === undefined ? [] : [this.#lastValue]).values();
  }

  [Symbol.iterator](): IteratorObject<[Key, Value]> {
    return this.#all?.entries() ?? this.keys().map((key) => [key, this.#lastValue!]);
  }
}
