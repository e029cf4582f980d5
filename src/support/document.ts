/** Keys and indices from the root of a document down to one of its values. */
export type Path = readonly PropertyKey[];

/** Where a value stands in its text, and where its parts do. */
export interface Place {
  offset: number;
  parts: { key?: string; keyOffset: number; place: Place }[];
}

/** A parsed text. Places are worked out only when there is an error to point at. */
export interface Document {
  value: unknown;
  places(): Place;
}

export const MAX_NESTING = 64;

/**
 * The offset of the value at `path`, or of its key. Paths come from the long form of a file, so
 * this forgives shorthand: a key that is absent is passed over, and an index into a map picks its
 * nth entry.
 */
export function offsetOf(root: Place, path: Path, target: "key" | "value"): number {
  let found = { keyOffset: root.offset, place: root };
  for (const step of path) {
    const { parts } = found.place;
    found = (typeof step === "number" ? parts[step] : parts.find(({ key }) => key === step)) ??
      found;
  }
  return target === "key" ? found.keyOffset : found.place.offset;
}
