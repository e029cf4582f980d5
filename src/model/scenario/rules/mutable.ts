import type { Path } from "../../../base/parsing/document.ts";
import { invalid } from "../problem.ts";
import type { PoolSize } from "../types.ts";
import type { DescriptorType } from "../vocabulary.ts";

const LIST = "VkMutableDescriptorTypeListEXT";

const FORBIDDEN_TYPES: Partial<Record<DescriptorType, string>> = {
  mutable: "04600",
  storage_buffer_dynamic: "04601",
  uniform_buffer_dynamic: "04602",
  inline_uniform_block: "04603",
};

/** Checks the mutable type list of a binding or a pool size, if it has one. */
export function checkTypeList({ type, types }: PoolSize, entry: Path): void {
  if (types === undefined) return;
  const path = [...entry, "types"];
  if (type !== "mutable") {
    invalid(
      path,
      `${type} cannot have a type list`,
      `${LIST}-descriptorTypeCount-04599`,
      "remove it",
    );
    return;
  }
  if (types.length === 0) {
    invalid(path, "the type list is empty", `${LIST}-descriptorTypeCount-04597`, "add a type");
  }
  types.forEach((listed, index) => {
    const at = [...path, index];
    if (types.indexOf(listed) !== index) {
      invalid(at, `${listed} is listed twice`, `${LIST}-pDescriptorTypes-04598`, "list it once");
    }
    const vuid = FORBIDDEN_TYPES[listed];
    if (vuid) {
      const cause = `a mutable descriptor cannot hold ${listed}`;
      invalid(at, cause, `${LIST}-pDescriptorTypes-${vuid}`, "remove it from the list");
    }
  });
}

/** Whether two mutable pool sizes are neither equal nor disjoint. No list means every type. */
export function overlapPartly({ types: a }: PoolSize, { types: b }: PoolSize): boolean {
  if (a === undefined || b === undefined) return a !== b;
  const shared = a.filter((type) => b.includes(type)).length;
  return shared > 0 && (shared < a.length || shared < b.length);
}
