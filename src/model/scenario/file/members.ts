// Translates the members of Vulkan's structs to scenario keys, before the schema sees them.

import { isMap, type Mapping, type Path } from "../../../base/parsing/document.ts";
import { describeValue, type Problem } from "../../../base/parsing/validate.ts";
import { quote, unknown } from "../../../base/text/suggest.ts";
import { numeric } from "./fields.ts";
import { STRUCTS, type StructSpelling } from "./structs.ts";

const NULL_POINTER = /^(null|nullptr|VK_NULL_HANDLE|None|0|(std::)?(ptr::)?null\(\))$/i;

function isNull(value: unknown): boolean {
  return value === null || typeof value !== "object" && NULL_POINTER.test(String(value));
}

/**
 * Returns the file's value with scenario keys. Parts are copied rather than changed, because YAML
 * aliases may share them.
 */
export function withScenarioKeys(file: unknown): { value: unknown; problems: Problem[] } {
  const problems: Problem[] = [];

  function renamed(written: Mapping, struct: StructSpelling, path: Path): Mapping {
    if (!Object.keys(written).some((key) => struct.keys.has(key))) return written;
    const own: Mapping = {};
    const spelt = new Map<string, string>();
    for (const [spelling, value] of Object.entries(written)) {
      const key = struct.keys.get(spelling) ?? spelling;
      const first = spelt.getOrInsert(key, spelling);
      if (first === spelling) own[key] = key === spelling ? value : pointee(key, value);
      else {
        const message = `duplicate key ${quote(spelling)}: it is another spelling of ${
          quote(first)
        }`;
        problems.push({ path: [...path, spelling], message: `${message}; keep one`, atKey: true });
      }
    }
    for (const [key, spelling] of spelt) {
      if (!["sType", "pNext", ...Object.keys(struct.lengths)].includes(key)) continue;
      if (!struct.keys.has(key)) continue;
      const message = problemWithMember(own, key, struct);
      if (message) problems.push({ path: [...path, spelling], message });
      // C code omits the pointer to an empty list.
      if (key === "bindingCount" && numeric(own[key]) === 0) own.bindings ??= [];
      delete own[key];
    }
    return own;
  }

  function entries(list: unknown[], struct: StructSpelling, path: Path): unknown[] {
    return list.map((entry, i) => isMap(entry) ? renamed(entry, struct, [...path, i]) : entry);
  }

  function layout(written: unknown, path: Path): unknown {
    if (!isMap(written)) return written;
    const { pBindingFlags, ...own } = renamed(written, STRUCTS.layout, path);
    if (!Array.isArray(own.bindings)) return pBindingFlags ? { ...own, pBindingFlags } : own;
    const bindings = entries(own.bindings, STRUCTS.binding, [...path, "bindings"]);
    if (pBindingFlags === undefined || isNull(pBindingFlags)) return { ...own, bindings };
    const flags = [pBindingFlags].flat();
    if (flags.length !== bindings.length || bindings.some((one) => isMap(one) && "flags" in one)) {
      const message =
        `expected flags for each of the ${bindings.length} bindings, either here or in the ` +
        "bindings, but not in both";
      problems.push({ path: [...path, "pBindingFlags"], message });
      return { ...own, bindings };
    }
    return {
      ...own,
      bindings: bindings.map((one, i) => isMap(one) ? { ...one, flags: flags[i] } : one),
    };
  }

  function pool(written: unknown, path: Path): unknown {
    if (!isMap(written)) return written;
    const own = renamed(written, STRUCTS.pool, path);
    if (!Array.isArray(own.sizes)) return own;
    return { ...own, sizes: entries(own.sizes.map(fromBraces), STRUCTS.size, [...path, "sizes"]) };
  }

  function allocator(written: unknown, path: Path): unknown {
    if (!isMap(written) || !("pool" in written)) return written;
    return { ...written, pool: pool(written.pool, [...path, "pool"]) };
  }

  function action(op: string, written: Mapping, path: Path): Mapping {
    if (op === "repeat") return withSteps(written, path);
    if (op === "expect") return written;
    const own = renamed(
      written,
      op === "allocate" || op === "free" ? STRUCTS[op] : STRUCTS.poolUser,
      path,
    );
    if (op === "free" && "descriptorPool" in own) {
      // A group knows which pools its sets came from, so only check that the pool exists.
      const { pools } = file as Mapping;
      const name = String(own.descriptorPool);
      if (isMap(pools) && !Object.hasOwn(pools, name)) {
        problems.push({
          path: [...path, "descriptorPool"],
          message: unknown("pool", name, Object.keys(pools)),
        });
      }
      delete own.descriptorPool;
    }
    // The keys "batch" and "layouts" may differ in length, but the C members must agree.
    const { length } = Array.isArray(own.layouts) ? own.layouts : [];
    const areMembers = !("batch" in written || "layouts" in written);
    if (areMembers && length > 1 && numeric(own.batch) >= 0 && numeric(own.batch) !== length) {
      const message = `descriptorSetCount is ${numeric(own.batch)}, but the list has ${length}`;
      problems.push({ path: [...path, "batch"], message: `${message}; correct or remove it` });
    }
    return own;
  }

  function withSteps(owner: Mapping, path: Path): Mapping {
    if (!Array.isArray(owner.steps)) return owner;
    const steps = owner.steps.map((step: unknown, index) => {
      const [op, written] = isMap(step) && Object.entries(step)[0] || [];
      if (op === undefined || !isMap(written)) return step;
      const own = action(op, written, [...path, "steps", index, op]);
      return own === written ? step : { ...step as Mapping, [op]: own };
    });
    return { ...owner, steps };
  }

  if (!isMap(file)) return { value: file, problems };
  const value = { ...withSteps(file, []) };
  for (
    const [key, convert] of Object.entries({ layouts: layout, pools: pool, allocators: allocator })
  ) {
    const section = value[key];
    if (!isMap(section)) continue;
    value[key] = Object.fromEntries(
      Object.entries(section).map(([name, written]) => [name, convert(written, [key, name])]),
    );
  }
  return { value, problems };
}

/** The scenario value for a pointer member, which may be null or point to a single struct. */
function pointee(key: string, value: unknown): unknown {
  if (key === "immutableSamplers") return !isNull(value) && !/^(false|no|off|)$/i.test(`${value}`);
  if (key !== "sizes" && key !== "bindings") return value;
  if (isNull(value)) return [];
  const isStruct = isMap(fromBraces(value)) && Object.keys(fromBraces(value) as Mapping)
    .some((member) => member === "type" || STRUCTS.size.keys.has(member));
  return isStruct ? [value] : value;
}

/** YAML reads C's `{ TYPE, 16 }` as two keys without values. */
function fromBraces(size: unknown): unknown {
  if (!isMap(size) || Object.values(size).some((value) => value !== null)) return size;
  const keys = Object.keys(size);
  const count = keys.find((key) => !Number.isNaN(numeric(key)));
  return keys.length === 2 && count ? { type: keys.find((key) => key !== count), count } : size;
}

/**
 * Checks a redundant member (sType, pNext or a list's length), and returns what is wrong with it.
 */
function problemWithMember(
  own: Mapping,
  member: string,
  struct: StructSpelling,
): string | undefined {
  const value = own[member];
  if (member === "pNext") {
    return isNull(value)
      ? undefined
      : "pNext must be null; write the members of the chained struct directly in this one";
  }
  if (member === "sType") {
    const fold = (word: unknown): string => String(word).replaceAll("_", "").toLowerCase();
    if (fold(value).endsWith(fold(struct.sType))) return undefined;
    return `expected VK_STRUCTURE_TYPE_${struct.sType}, found ${describeValue(value)}`;
  }
  const list = own[struct.lengths[member]!];
  if (!Number.isInteger(numeric(value))) {
    return `expected a whole number, found ${describeValue(value)}`;
  }
  // If the list is absent, its key may be misspelt, which the schema reports.
  if (
    list === undefined &&
    Object.keys(own).some((key) => /size|bind|types/i.test(key.replace(member, "")))
  ) {
    return undefined;
  }
  const { length } = Object.keys(typeof list === "object" && list || {});
  if (numeric(value) === length) return undefined;
  return `${member} is ${numeric(value)}, but the list has ${length}; correct or remove it`;
}

/** Translates a path of scenario keys back to the keys that the file was written with. */
export function writtenPath(file: unknown, path: Path): Path {
  const [section, name, list, index, key, ...rest] = path;
  let value = file;
  const follow = (step: PropertyKey): PropertyKey => {
    if (isMap(value) && typeof step === "string" && !Object.hasOwn(value, step)) {
      // A list of one layout resolves to the same step as the key "layout".
      const wanted = step === "layout" ? "layouts" : step;
      step = Object.keys(value).find((spelling) =>
        spelling === wanted || Object.values(STRUCTS).some(({ keys }) =>
          keys.get(spelling) === wanted
        )
      ) ?? step;
    }
    value = Object(value)[step] ?? value;
    return step;
  };
  const layout: unknown = section === "layouts" && Object(Object(file).layouts)[name!];
  const flagList = isMap(layout) && list === "bindings" && key === "flags" &&
    Object.keys(layout).find((spelling) => STRUCTS.layout.keys.get(spelling) === "pBindingFlags");
  if (flagList) return [section!, name!, flagList, index!, ...rest];
  // The file may have a single struct where the resolved form has a list of one.
  return path.flatMap((step) =>
    step === 0 && isMap(value) && pointee("sizes", value) !== value ? [] : [follow(step)]
  );
}
