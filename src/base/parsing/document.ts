/** Keys and indices from the root of a document down to one of its values. */
export type Path = readonly PropertyKey[];

export type Mapping = Record<string, unknown>;

export function isMap(value: unknown): value is Mapping {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The position of a value in its text, and the positions of its parts. */
export interface SourcePosition {
  offset: number;
  parts: { key?: string; keyOffset: number; position: SourcePosition }[];
}

/** A parsed text. Positions are computed only when there is an error to point at. */
export interface Document {
  value: unknown;
  positions(): SourcePosition;
}

export const MAX_NESTING = 64;

/**
 * The offset of the value at `path`, or of its key. Paths refer to the resolved form of a file, so
 * this tolerates shorthand: an absent key is skipped, and an index into a map selects its nth
 * entry. Entries are counted in the parsed value, where numeric keys come first and merged keys are
 * included.
 */
export function offsetOf(
  { value, positions }: Document,
  path: Path,
  target: "key" | "value",
): number {
  const root = positions();
  let found: SourcePosition["parts"][number] = { keyOffset: root.offset, position: root };
  for (const step of path) {
    const isList = Array.isArray(value);
    const key = typeof step === "number" && !isList ? Object.keys(Object(value))[step] : step;
    const part = isList ? found.position.parts[key as number] : entryOf(found.position, key);
    if (key === undefined || part === undefined) continue;
    found = part;
    value = Object(value)[key];
  }
  return target === "key" ? found.keyOffset : found.position.offset;
}

/** Looks in the map itself, and then in the maps that YAML's "<<" merges into it. */
function entryOf(
  { parts }: SourcePosition,
  key: PropertyKey | undefined,
): SourcePosition["parts"][number] | undefined {
  const own = parts.find((part) => part.key !== undefined && part.key === key);
  // The parts of a list of merged maps have no key.
  const merged = parts.filter((part) => part.key === "<<" || part.key === undefined);
  return own ?? merged.map(({ position }) => entryOf(position, key)).find(Boolean);
}
