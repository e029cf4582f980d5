// The rules of valid usage need a whole scenario. Here the parts that the schema refused get harmless
// replacements in the same positions, so that the rules can check the rest.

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

/** The parts of a map or a list. A key that is missing has a part too. */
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

const isSound = ({ problems }: Part): boolean => problems.length === 0;

function hasUnknownKey({ path, problems }: Part): boolean {
  return problems.some((problem) => problem.atKey && problem.path.length === path.length + 1);
}

function soundKeys(part: Part): Mapping {
  const parts = isMap(part.value) ? [...partsOf(part)] : [];
  return Object.fromEntries(
    parts.filter(([, inner]) => isSound(inner)).map(([key, { value }]) => [key, value]),
  );
}

/** Whether a key was refused, or may be the one that is misspelt. */
function isInDoubt(part: Part, key: string): boolean {
  const inner = partsOf(part).get(key);
  return inner ? !isSound(inner) : !isMap(part.value) || hasUnknownKey(part);
}

/** A list of bindings or sizes, also for a map from types to counts. */
function entries(part: Part | undefined): unknown[] {
  if (part === undefined || typeof part.value !== "object") return [];
  return [...partsOf(part)].map(([type, entry]) => {
    if (isMap(part.value)) return isSound(entry) ? { type, count: entry.value } : ANY_ENTRY;
    if (isSound(entry)) return entry.value;
    const { binding } = soundKeys(entry);
    return binding === undefined ? ANY_ENTRY : { ...ANY_ENTRY, binding };
  });
}

/** `isCertain` is false for an error that may only follow from one of the `problems`. */
export function readablePart(
  file: unknown,
  problems: readonly Problem[],
): { value: unknown; isCertain(error: ScenarioError): boolean } {
  /** Names that a refused part may define or change. */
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
      flags: soundKeys(part).flags,
      bindings: Array.isArray(list.value) ? entries(list) : [],
    };
  }

  function pool(part: Part): unknown {
    const mended: Mapping = { maxSets: 1, ...soundKeys(part) };
    const sizes = partsOf(part).get("sizes");
    if (sizes && !isSound(sizes)) mended.sizes = entries(sizes);
    if (isInDoubt(part, "maxInlineUniformBlockBindings")) mended.maxInlineUniformBlockBindings = 1;
    if (isInDoubt(part, "flags")) {
      // The pool then serves every step. A maxSets of 0 is excused only if the user tried to allow it.
      mended.flags = namesOf(POOL_FLAGS).filter((flag) => !flag.startsWith("allow_"));
      doubtKey(part.path, "flags");
      if (/overalloc/i.test(JSON.stringify(part.value) ?? "")) doubtKey(part.path, "maxSets");
    }
    return mended;
  }

  function allocator(part: Part): unknown {
    const own = soundKeys(part);
    const base = partsOf(part).get("pool") ?? { ...part, value: undefined };
    return { ...own.strategy ? own : { strategy: "grow" }, pool: own.pool ?? pool(base) };
  }

  function steps(part: Part | undefined): unknown[] {
    if (!Array.isArray(part?.value)) return doubtNames(part?.value), [];
    return [...partsOf(part).values()].map((one) => isSound(one) ? one.value : step(one));
  }

  function step(part: Part): unknown {
    const [only, another] = partsOf(part);
    if (!only || another || hasUnknownKey(part)) return doubtNames(part.value), EMPTY_STEP;
    const [op, action] = only;
    const own = soundKeys(action);
    const parts = partsOf(action);
    for (const [key, inner] of parts) {
      if (!isSound(inner) && key !== "steps") doubtNames(inner.value);
    }
    if (op === "repeat") {
      return { repeat: { times: own.times ?? 1, steps: steps(parts.get("steps")) } };
    }
    // Without one of its keys a step may seem to lack something, but its names are as written.
    doubts.push({ under: part.path, affects: ({ subject }) => subject === undefined });
    if (stepSchema.safeParse({ [op]: own }).success) return { [op]: own };
    doubtNames(["create", "reset", "destroy"].includes(op) ? action.value : own.as);
    return EMPTY_STEP;
  }

  const root: Part = { value: file, path: [], problems };
  const parts = partsOf(root);
  const value: Mapping = { ...soundKeys(root), steps: steps(parts.get("steps")) };
  const sections = new Map(Object.entries({ layouts: layout, pools: pool, allocators: allocator }));
  for (const [key, part] of parts) {
    if (isSound(part) || key === "steps") continue;
    const mend = sections.get(key);
    if (mend && isMap(part.value)) {
      value[key] = Object.fromEntries(
        [...partsOf(part)].map(([name, one]) => [name, isSound(one) ? one.value : mend(one)]),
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
