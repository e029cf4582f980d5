// The members of Vulkan's structs, and the keys of a scenario that they stand for.

export interface StructSpelling {
  /** A key by which the JSON Schema's map for this struct is found. The first match counts. */
  ownKey: string;
  /** From each spelling of a member to our key, or to its C name where we have no key. */
  keys: Map<string, string>;
  /** Members that give the length of a list, with that list's key. */
  lengths: Record<string, string>;
  sType?: string;
}

/** A member as C has it, without its `p` as Vulkan-Hpp's setters do, and in ash's snake case. */
function spellings(member: string): string[] {
  const bare = member.replace(/^p(?!Next)([A-Z])/, (_, first: string) => first.toLowerCase());
  return [member, bare].flatMap((name) => [name, name.replace(/[A-Z]/g, "_$&").toLowerCase()]);
}

function struct(
  ownKey: string,
  members: Record<string, string>,
  { lengths = {}, sType }: { lengths?: Record<string, string>; sType?: string } = {},
): StructSpelling {
  const checked = [...Object.keys(lengths), ...sType ? ["sType", "pNext"] : []];
  const pairs = [...Object.entries(members), ...checked.map((name) => [name, name] as const)];
  const keys = new Map(
    pairs.flatMap(([member, key]) => spellings(member).map((name) => [name, key] as const)),
  );
  return { ownKey, keys, lengths, sType };
}

const TYPE_AND_COUNT = {
  descriptorType: "type",
  ty: "type",
  descriptorCount: "count",
  pDescriptorTypes: "types",
};
const TYPE_LIST = { lengths: { descriptorTypeCount: "types" } };

export const STRUCTS = {
  binding: struct("stages", {
    ...TYPE_AND_COUNT,
    stageFlags: "stages",
    bindingFlags: "flags",
    pImmutableSamplers: "immutableSamplers",
  }, TYPE_LIST),
  size: struct("types", TYPE_AND_COUNT, TYPE_LIST),
  layout: struct("bindings", { pBindings: "bindings", pBindingFlags: "pBindingFlags" }, {
    lengths: { bindingCount: "bindings" },
    sType: "DESCRIPTOR_SET_LAYOUT_CREATE_INFO",
  }),
  pool: struct("maxSets", {
    maxSets: "maxSets",
    pPoolSizes: "sizes",
    maxInlineUniformBlockBindings: "maxInlineUniformBlockBindings",
  }, { lengths: { poolSizeCount: "sizes" }, sType: "DESCRIPTOR_POOL_CREATE_INFO" }),
  allocate: struct("untilFailure", {
    descriptorPool: "pool",
    pSetLayouts: "layouts",
    descriptorSetCount: "batch",
    pDescriptorCounts: "variableCount",
    pDescriptorSets: "as",
  }, { sType: "DESCRIPTOR_SET_ALLOCATE_INFO" }),
  free: struct("pick", {
    descriptorPool: "descriptorPool",
    pDescriptorSets: "sets",
    descriptorSetCount: "batch",
  }),
  poolUser: struct("pool", { descriptorPool: "pool" }),
};
