// The valid usage rules need a whole scenario. This file replaces the parts that the schema
// rejected with placeholders in the same positions, so that the rules can check the rest.

import { isMap, type Mapping, type Path } from "../../../base/parsing/document.ts";
import type { Problem } from "../../../base/parsing/validate.ts";
import type { ScenarioError } from "../problem.ts";
import { stepSchema } from "../steps/kinds.ts";
import { namesOf, POOL_FLAGS } from "../vocabulary.ts";

/** A value with the problems in it, whose paths all start with `path`. */
interface Part {
  value: unknown;
  path: Path;
  problems: readonly Problem[];
}

const ANY_ENTRY = { type: "sampler", count: 1 };
const EMPTY_STEP = { repeat: { times: 1, steps: [] } };

/** The parts of a map or a list, including a part for each required key that is missing. */
function partsOf({ value, path, problems }: Part): Map<string, Part> {
  const byKey = Map.groupBy(
    problems.filter((problem) => problem.path.length > path.length),
    (problem) => String(problem.path[path.length]),
  );
  const items: Mapping = typeof value === "object" ? { ...value } : {};
  return new Map([...Object.keys(items), ...byKey.keys()].map((key) => [key, {
    value: items[key],
    path: [...path, key],
    problems: byKey.get(key) ?? [],
  }]));
}

const isAccepted = ({ problems }: Part): boolean => problems.length === 0;

function hasUnknownKey({ path, problems }: Part): boolean {
  return problems.some((problem) => problem.atKey && problem.path.length === path.length + 1);
}

function acceptedKeys(part: Part): Mapping {
  const parts = isMap(part.value) ? [...partsOf(part)] : [];
  return Object.fromEntries(
    parts.filter(([, inner]) => isAccepted(inner)).map(([key, { value }]) => [key, value]),
  );
}

/** Whether a key's value was rejected, or the key is absent and may have been misspelt. */
function isInDoubt(part: Part, key: string): boolean {
  const inner = partsOf(part).get(key);
  return inner ? !isAccepted(inner) : !isMap(part.value) || hasUnknownKey(part);
}

/** The list of bindings or sizes in a part, which may be written as a map from types to counts. */
function entries(part: Part | undefined): unknown[] {
  if (part === undefined || typeof part.value !== "object") return [];
  return [...partsOf(part)].map(([type, entry]) => {
    if (isMap(part.value)) return isAccepted(entry) ? { type, count: entry.value } : ANY_ENTRY;
    if (isAccepted(entry)) return entry.value;
    const { binding } = acceptedKeys(entry);
    return binding === undefined ? ANY_ENTRY : { ...ANY_ENTRY, binding };
  });
}

/**
 * Returns the file with its rejected parts replaced. `isCertain` is false for an error that may be
 * only a consequence of one of the `problems`.
 */
export function readablePart(
  file: unknown,
  problems: readonly Problem[],
): { value: unknown; isCertain(error: ScenarioError): boolean } {
  /** Names that a rejected part may define or change. */
  const namesInDoubt = new Set<string>();
  const doubts: { under: Path; affects(error: ScenarioError): boolean }[] = [];

  function doubtNames(value: unknown): void {
    if (typeof value !== "object" || value === null) return void namesInDoubt.add(String(value));
    if (isMap(value)) Object.keys(value).forEach(doubtNames);
    Object.values(value).forEach(doubtNames);
  }

  function doubtKey(under: Path, key: string): void {
    doubts.push({ under, affects: ({ path }) => path.at(-1) === key });
  }

  function layout(part: Part): unknown {
    const parts = partsOf(part);
    if (!isMap(part.value)) return {};
    if (!parts.has("bindings")) return { bindings: entries(part) };
    if (isInDoubt(part, "flags")) doubtKey(part.path, "flags");
    const list = parts.get("bindings")!;
    if (partsOf(list).values().some((one) => isInDoubt(one, "binding"))) {
      doubtKey(part.path, "binding");
      doubts.push({ under: part.path, affects: ({ message }) => message.includes("-03004") });
    }
    return {
      flags: acceptedKeys(part).flags,
      bindings: Array.isArray(list.value) ? entries(list) : [],
    };
  }

  function pool(part: Part): unknown {
    const repaired: Mapping = { maxSets: 1, ...acceptedKeys(part) };
    const sizes = partsOf(part).get("sizes");
    if (sizes && !isAccepted(sizes)) repaired.sizes = entries(sizes);
    if (isInDoubt(part, "maxInlineUniformBlockBindings")) {
      repaired.maxInlineUniformBlockBindings = 1;
    }
    if (isInDoubt(part, "flags")) {
      // Give the pool the flags that any step could need. A maxSets of 0 is still reported, unless
      // the user tried to write an overallocation flag.
      repaired.flags = namesOf(POOL_FLAGS).filter((flag) => !flag.startsWith("allow_"));
      doubtKey(part.path, "flags");
      if (/overalloc/i.test(JSON.stringify(part.value) ?? "")) doubtKey(part.path, "maxSets");
    }
    return repaired;
  }

  function allocator(part: Part): unknown {
    const own = acceptedKeys(part);
    const base = partsOf(part).get("pool") ?? { ...part, value: undefined };
    return { ...own.strategy ? own : { strategy: "grow" }, pool: own.pool ?? pool(base) };
  }

  function steps(part: Part | undefined): unknown[] {
    if (!Array.isArray(part?.value)) return doubtNames(part?.value), [];
    return [...partsOf(part).values()].map((one) => isAccepted(one) ? one.value : step(one));
  }

  function step(part: Part): unknown {
    const [only, another] = partsOf(part);
    if (!only || another || hasUnknownKey(part)) return doubtNames(part.value), EMPTY_STEP;
    const [op, action] = only;
    const own = acceptedKeys(action);
    const parts = partsOf(action);
    for (const [key, inner] of parts) {
      if (!isAccepted(inner) && key !== "steps") doubtNames(inner.value);
    }
    if (op === "repeat") {
      return { repeat: { times: own.times ?? 1, steps: steps(parts.get("steps")) } };
    }
    // A step that lost a key may seem incomplete, so only errors about its names are certain.
    doubts.push({ under: part.path, affects: ({ subject }) => subject === undefined });
    if (stepSchema.safeParse({ [op]: own }).success) return { [op]: own };
    doubtNames(["create", "reset", "destroy"].includes(op) ? action.value : own.as);
    return EMPTY_STEP;
  }

  const root: Part = { value: file, path: [], problems };
  const parts = partsOf(root);
  const value: Mapping = { ...acceptedKeys(root), steps: steps(parts.get("steps")) };
  const sections = new Map(Object.entries({ layouts: layout, pools: pool, allocators: allocator }));
  for (const [key, part] of parts) {
    if (isAccepted(part) || key === "steps") continue;
    const repair = sections.get(key);
    if (repair && isMap(part.value)) {
      value[key] = Object.fromEntries(
        [...partsOf(part)].map(([name, one]) => [name, isAccepted(one) ? one.value : repair(one)]),
      );
    } else if (/each/i.test(key)) value.forEachType = "combined_image_sampler";
    // A definition that is indented too little becomes an unknown key.
    else doubtNames({ [key]: part.value });
  }

  const isCertain = (error: ScenarioError): boolean =>
    !(error.subject !== undefined && namesInDoubt.has(error.subject)) &&
    !doubts.some(({ under, affects }) =>
      under.every((key, index) => key === String(error.path[index])) && affects(error)
    );
  return { value, isCertain };
}
