import * as yaml from "js-yaml";
import { type Document, MAX_NESTING, type SourcePosition } from "../../../base/parsing/document.ts";
import { TextError } from "../../../base/text/errors.ts";
import { quote } from "../../../base/text/suggest.ts";
import { number } from "../../../base/text/words.ts";

const MAX_EXPANDED_VALUES = 5_000_000;

// Numbers stay text until the schema reads them: YAML would take "1.000" for 1 without a word.
const NUMBER_TAGS = ["int", "float"].map((name) =>
  yaml.defineScalarTag(`tag:yaml.org,2002:${name}`, {
    resolve: (source) => source,
    identify: () => false,
  })
);
const SCHEMA = yaml.FAILSAFE_SCHEMA.withTags(
  yaml.nullCoreTag,
  yaml.boolCoreTag,
  yaml.mergeTag,
  ...NUMBER_TAGS,
);

/** Matches a whole block of text, which must stay as it is, or the start of a line such as "}". */
const BLOCK_OR_BRACKET = /^( *)\S.*: +[|>][-+\d]*\n(?:(?:\1 .*)?\n)*|^(?= *[\]}])/gm;

/**
 * Formatters put the bracket that closes a multi-line value under its key. YAML wants it further
 * in, so in a file that does not parse as it is, it gets a space. Line numbers stay as they are.
 */
export function indentClosingBrackets(text: string): string {
  try {
    yaml.parseEvents(text, { maxDepth: MAX_NESTING });
    return text;
  } catch {
    return text.replace(BLOCK_OR_BRACKET, (block) => block || " ");
  }
}

export function parseYaml(text: string): Document {
  try {
    const events = yaml.parseEvents(text, { maxDepth: MAX_NESTING });
    const places = placesOf(text, events);
    const documents = yaml.constructFromEvents(events, {
      source: text,
      schema: SCHEMA,
      maxTotalMergeKeys: MAX_EXPANDED_VALUES,
    }).filter((value) => value !== null);
    if (documents.length > 1) {
      throw new TextError("the file holds several YAML documents; keep one", places[1]!.offset);
    }
    return { value: documents[0], places: () => places[0] ?? { offset: 0, parts: [] } };
  } catch (error) {
    if (!(error instanceof yaml.YAMLException)) throw error;
    throw explain(text, error);
  }
}

function explain(text: string, { reason, mark }: yaml.YAMLException): TextError {
  const offset = mark?.position ?? 0;
  if (/^ *\t/.test(text.slice(text.lastIndexOf("\n", offset - 1) + 1))) {
    return new TextError("a tab is used for indentation; YAML allows only spaces", offset);
  }
  if (reason.includes("maxDepth")) {
    return new TextError(`nesting is deeper than the limit of ${MAX_NESTING} levels`, offset);
  }
  return new TextError(`invalid YAML: ${reason}`, offset);
}

/** A value, with how much it holds once its aliases are expanded. */
interface SizedPlace extends SourcePosition {
  text?: string;
  size: number;
  depth: number;
}

/** Maps out each document, refusing on the way what would be ambiguous or expand without end. */
function placesOf(text: string, events: yaml.Event[]): SourcePosition[] {
  const { EVENT_ID } = yaml;
  const anchors = new Map<string, SizedPlace | "open">();
  let next = 0;
  let offset = 0;

  function children(): SizedPlace[] {
    const found: SizedPlace[] = [];
    while (next < events.length) {
      const event = events[next++]!;
      if (event.type === EVENT_ID.POP) break;
      if (event.type === EVENT_ID.DOCUMENT) found.push(...children());
      else found.push(event.type === EVENT_ID.ALIAS ? alias(event) : value(event));
    }
    return found;
  }

  function alias({ anchorStart, anchorEnd }: yaml.AliasEvent): SizedPlace {
    const name = text.slice(anchorStart, anchorEnd);
    const target = anchors.get(name);
    if (typeof target === "object") return target;
    const cause = target === "open" ? "stands inside its own anchor" : "has no anchor before it";
    throw new TextError(`the alias ${quote(name)} ${cause}`, anchorStart);
  }

  function value(event: yaml.ScalarEvent | yaml.SequenceEvent | yaml.MappingEvent): SizedPlace {
    const anchor = event.anchorStart < 0 ? "" : text.slice(event.anchorStart, event.anchorEnd);
    // An empty value has no position of its own, and borrows its key's.
    offset = Math.max(offset, event.type === EVENT_ID.SCALAR ? event.valueStart : event.start);
    const place: SizedPlace = { offset, parts: [], size: 1, depth: 1 };
    if (anchor) anchors.set(anchor, "open");
    if (event.type === EVENT_ID.SCALAR) place.text = yaml.getScalarValue(text, event);
    else fill(place, children(), event.type === EVENT_ID.MAPPING);
    if (anchor) anchors.set(anchor, place);
    return place;
  }

  return children();
}

function fill(place: SizedPlace, items: SizedPlace[], isMap: boolean): void {
  const keys = new Set<string | undefined>();
  for (let i = 0; i < items.length; i += isMap ? 2 : 1) {
    const [head, item] = [items[i]!, items[isMap ? i + 1 : i]!];
    const key = isMap ? head.text : undefined;
    if (key === "__proto__") throw new TextError('the key "__proto__" is reserved', head.offset);
    if (key !== undefined && key !== "<<" && keys.has(key)) {
      throw new TextError(`duplicate key ${quote(key)}; keep one of the two`, head.offset);
    }
    keys.add(key);
    place.parts.push({ key, keyOffset: head.offset, place: item });
    place.size += item.size;
    place.depth = Math.max(place.depth, item.depth + 1);
  }
  if (place.size > MAX_EXPANDED_VALUES || place.depth > MAX_NESTING) {
    throw new TextError(
      `aliases expand past the limit of ${number(MAX_EXPANDED_VALUES)} values or ` +
        `${MAX_NESTING} levels; use a repeat step instead`,
      place.offset,
    );
  }
}
