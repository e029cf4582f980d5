/** Keys and indices from the root of a document down to one of its values. */
export type Path = readonly PropertyKey[];

export type Mapping = Record<string, unknown>;

export function isMap(value: unknown): value is Mapping {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Where a value stands in its text, and where its parts do. */
export interface SourcePosition {
  offset: number;
  parts: { key?: string; keyOffset: number; place: SourcePosition }[];
}

/** A parsed text. Places are worked out only when there is an error to point at. */
export interface Document {
  value: unknown;
  places(): SourcePosition;
}

export const MAX_NESTING = 64;

/**
 * The offset of the value at `path`, or of its key. Paths come from the long form of a file, so
 * this forgives shorthand: a key that is absent is passed over, and an index into a map picks its
 * nth entry. That entry is looked up in the parsed value, where keys that are numbers come first
 * and merged keys have joined the others.
 */
export function offsetOf({ value, places }: Document, path: Path, target: "key" | "value"): number {
  const root = places();
  let found: SourcePosition["parts"][number] = { keyOffset: root.offset, place: root };
  for (const step of path) {
    const isList = Array.isArray(value);
    const key = typeof step === "number" && !isList ? Object.keys(Object(value))[step] : step;
    const part = isList ? found.place.parts[key as number] : entryOf(found.place, key);
    if (key === undefined || part === undefined) continue;
    found = part;
    value = Object(value)[key];
  }
  return target === "key" ? found.keyOffset : found.place.offset;
}

/** Looks in the map itself, and then in the maps that YAML's "<<" merges into it. */
function entryOf(
  { parts }: SourcePosition,
  key: PropertyKey | undefined,
): SourcePosition["parts"][number] | undefined {
  const own = parts.find((part) => part.key !== undefined && part.key === key);
  // The parts of a list of merged maps have no key.
  const merged = parts.filter((part) => part.key === "<<" || part.key === undefined);
  return own ?? merged.map(({ place }) => entryOf(place, key)).find(Boolean);
}
