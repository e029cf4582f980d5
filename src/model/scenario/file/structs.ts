// The members of Vulkan's structs, and the scenario keys that they correspond to.

/** How the members of one Vulkan struct may be spelt in a scenario. */
export interface StructSpelling {
  /** A scenario key that identifies this struct's map in the JSON Schema. The first match wins. */
  ownKey: string;
  /** Maps each spelling of a member to its scenario key, or to its C name if it has no such key. */
  keys: Map<string, string>;
  /** Maps each member that holds the length of a list to that list's key. */
  lengths: Record<string, string>;
  sType?: string;
}

/** A member's spellings: as in C, without the `p` as in Vulkan-Hpp, and in ash's snake case. */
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
