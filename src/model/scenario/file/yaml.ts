import * as yaml from "js-yaml";
import { type Document, MAX_NESTING, type SourcePosition } from "../../../base/parsing/document.ts";
import { TextError } from "../../../base/text/errors.ts";
import { quote } from "../../../base/text/suggest.ts";
import { number } from "../../../base/text/words.ts";

const MAX_EXPANDED_VALUES = 5_000_000;

// Numbers stay text until the schema reads them, because YAML would silently read "1.000" as 1.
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

/** Matches a whole block scalar, which must stay as it is, or the start of a line such as "}". */
const BLOCK_OR_BRACKET = /^( *)\S.*: +[|>][-+\d]*\n(?:(?:\1 .*)?\n)*|^(?= *[\]}])/gm;

/**
 * Formatters put the bracket that closes a multi-line value under its key, but YAML requires it to
 * be indented further. If the file does not parse as it is, this adds a space before each such
 * bracket. Line numbers do not change.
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
    const positions = positionsOf(text, events);
    const documents = yaml.constructFromEvents(events, {
      source: text,
      schema: SCHEMA,
      maxTotalMergeKeys: MAX_EXPANDED_VALUES,
    }).filter((value) => value !== null);
    if (documents.length > 1) {
      throw new TextError(
        "the file contains several YAML documents; keep one",
        positions[1]!.offset,
      );
    }
    return { value: documents[0], positions: () => positions[0] ?? { offset: 0, parts: [] } };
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
  if (offset > 0 && text.startsWith("${", offset - 1)) {
    return new TextError("invalid YAML: write a parameter as $name, without braces", offset - 1);
  }
  if (reason.includes("maxDepth")) {
    return new TextError(`nesting is deeper than the limit of ${MAX_NESTING} levels`, offset);
  }
  return new TextError(`invalid YAML: ${reason}`, offset);
}

/** A value's position, with its size and depth once its aliases are expanded. */
interface SizedPosition extends SourcePosition {
  text?: string;
  size: number;
  depth: number;
}

/** Finds the positions in each document, and rejects duplicate keys and runaway aliases. */
function positionsOf(text: string, events: yaml.Event[]): SourcePosition[] {
  const { EVENT_ID } = yaml;
  const anchors = new Map<string, SizedPosition | "open">();
  let next = 0;
  let offset = 0;

  function children(): SizedPosition[] {
    const found: SizedPosition[] = [];
    while (next < events.length) {
      const event = events[next++]!;
      if (event.type === EVENT_ID.POP) break;
      if (event.type === EVENT_ID.DOCUMENT) found.push(...children());
      else found.push(event.type === EVENT_ID.ALIAS ? alias(event) : value(event));
    }
    return found;
  }

  function alias({ anchorStart, anchorEnd }: yaml.AliasEvent): SizedPosition {
    const name = text.slice(anchorStart, anchorEnd);
    const target = anchors.get(name);
    if (typeof target === "object") return target;
    const cause = target === "open" ? "is inside its own anchor" : "has no anchor before it";
    throw new TextError(`the alias ${quote(name)} ${cause}`, anchorStart);
  }

  function value(event: yaml.ScalarEvent | yaml.SequenceEvent | yaml.MappingEvent): SizedPosition {
    const anchor = event.anchorStart < 0 ? "" : text.slice(event.anchorStart, event.anchorEnd);
    // An empty value has no position of its own, so it uses its key's.
    offset = Math.max(offset, event.type === EVENT_ID.SCALAR ? event.valueStart : event.start);
    const position: SizedPosition = { offset, parts: [], size: 1, depth: 1 };
    if (anchor) anchors.set(anchor, "open");
    if (event.type === EVENT_ID.SCALAR) position.text = yaml.getScalarValue(text, event);
    else fill(position, children(), event.type === EVENT_ID.MAPPING);
    if (anchor) anchors.set(anchor, position);
    return position;
  }

  return children();
}

function fill(position: SizedPosition, items: SizedPosition[], isMap: boolean): void {
  const keys = new Set<string | undefined>();
  for (let i = 0; i < items.length; i += isMap ? 2 : 1) {
    const [head, item] = [items[i]!, items[isMap ? i + 1 : i]!];
    const key = isMap ? head.text : undefined;
    if (key === "__proto__") throw new TextError('the key "__proto__" is reserved', head.offset);
    if (key !== undefined && key !== "<<" && keys.has(key)) {
      throw new TextError(`duplicate key ${quote(key)}; keep one of the two`, head.offset);
    }
    keys.add(key);
    position.parts.push({ key, keyOffset: head.offset, position: item });
    position.size += item.size;
    position.depth = Math.max(position.depth, item.depth + 1);
  }
  if (position.size > MAX_EXPANDED_VALUES || position.depth > MAX_NESTING) {
    throw new TextError(
      `aliases expand beyond the limit of ${number(MAX_EXPANDED_VALUES)} values or ` +
        `${MAX_NESTING} levels; use a repeat step instead`,
      position.offset,
    );
  }
}
