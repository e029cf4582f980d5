// Vulkan's names as scenarios spell them, with their values. A test checks each against the headers.

export const DESCRIPTOR_TYPES = {
  sampler: 0,
  combined_image_sampler: 1,
  sampled_image: 2,
  storage_image: 3,
  uniform_texel_buffer: 4,
  storage_texel_buffer: 5,
  uniform_buffer: 6,
  storage_buffer: 7,
  uniform_buffer_dynamic: 8,
  storage_buffer_dynamic: 9,
  input_attachment: 10,
  inline_uniform_block: 1000138000,
  acceleration_structure: 1000150000,
  mutable: 1000351000,
} as const;

export const POOL_FLAGS = {
  free_descriptor_set: 0x1,
  update_after_bind: 0x2,
  host_only: 0x4,
  allow_overallocation_sets: 0x8,
  allow_overallocation_pools: 0x10,
} as const;

const LAYOUT_FLAGS = { update_after_bind_pool: 0x2, host_only_pool: 0x4 } as const;

export const BINDING_FLAGS = {
  update_after_bind: 0x1,
  update_unused_while_pending: 0x2,
  partially_bound: 0x4,
  variable_descriptor_count: 0x8,
} as const;

const SHADER_STAGES = {
  vertex: 0x1,
  tessellation_control: 0x2,
  tessellation_evaluation: 0x4,
  geometry: 0x8,
  fragment: 0x10,
  compute: 0x20,
  task: 0x40,
  mesh: 0x80,
  raygen: 0x100,
  any_hit: 0x200,
  closest_hit: 0x400,
  miss: 0x800,
  intersection: 0x1000,
  callable: 0x2000,
} as const;

export const YCBCR_FORMATS = {
  g8b8g8r8_422_unorm: 1000156000,
  b8g8r8g8_422_unorm: 1000156001,
  g8_b8_r8_3plane_420_unorm: 1000156002,
  g8_b8r8_2plane_420_unorm: 1000156003,
  g8_b8_r8_3plane_422_unorm: 1000156004,
  g8_b8r8_2plane_422_unorm: 1000156005,
  g8_b8_r8_3plane_444_unorm: 1000156006,
  g10x6_b10x6_r10x6_3plane_420_unorm_3pack16: 1000156012,
  g10x6_b10x6r10x6_2plane_420_unorm_3pack16: 1000156013,
  g12x4_b12x4_r12x4_3plane_420_unorm_3pack16: 1000156022,
  g12x4_b12x4r12x4_2plane_420_unorm_3pack16: 1000156023,
  g16_b16_r16_3plane_420_unorm: 1000156029,
  g16_b16r16_2plane_420_unorm: 1000156030,
} as const;

export type DescriptorType = keyof typeof DESCRIPTOR_TYPES;
export type PoolFlag = keyof typeof POOL_FLAGS;
export type LayoutFlag = keyof typeof LAYOUT_FLAGS;
export type BindingFlag = keyof typeof BINDING_FLAGS;
export type ShaderStage = keyof typeof SHADER_STAGES;
export type YcbcrFormat = keyof typeof YCBCR_FORMATS;

/** One of the tables above, with how Vulkan spells its names in full. */
export interface Vocabulary<Name extends string> {
  what: string;
  values: Record<Name, number>;
  prefix: string;
  suffix: string;
  /** The vendor tags of names that are not core. */
  tags: Partial<Record<Name, string>>;
}

export const TYPE: Vocabulary<DescriptorType> = {
  what: "descriptor type",
  values: DESCRIPTOR_TYPES,
  prefix: "VK_DESCRIPTOR_TYPE_",
  suffix: "",
  tags: { acceleration_structure: "KHR", mutable: "EXT" },
};

export const POOL_FLAG: Vocabulary<PoolFlag> = {
  what: "pool flag",
  values: POOL_FLAGS,
  prefix: "VK_DESCRIPTOR_POOL_CREATE_",
  suffix: "_BIT",
  tags: { host_only: "EXT", allow_overallocation_sets: "NV", allow_overallocation_pools: "NV" },
};

export const LAYOUT_FLAG: Vocabulary<LayoutFlag> = {
  what: "layout flag",
  values: LAYOUT_FLAGS,
  prefix: "VK_DESCRIPTOR_SET_LAYOUT_CREATE_",
  suffix: "_BIT",
  tags: { host_only_pool: "EXT" },
};

export const BINDING_FLAG: Vocabulary<BindingFlag> = {
  what: "binding flag",
  values: BINDING_FLAGS,
  prefix: "VK_DESCRIPTOR_BINDING_",
  suffix: "_BIT",
  tags: {},
};

export const SHADER_STAGE: Vocabulary<ShaderStage> = {
  what: "shader stage",
  values: SHADER_STAGES,
  prefix: "VK_SHADER_STAGE_",
  suffix: "_BIT",
  tags: {
    task: "EXT",
    mesh: "EXT",
    raygen: "KHR",
    any_hit: "KHR",
    closest_hit: "KHR",
    miss: "KHR",
    intersection: "KHR",
    callable: "KHR",
  },
};

export const YCBCR_FORMAT: Vocabulary<YcbcrFormat> = {
  what: "YCbCr format",
  values: YCBCR_FORMATS,
  prefix: "VK_FORMAT_",
  suffix: "",
  tags: {},
};

export function namesOf<Name extends string>(table: Record<Name, unknown>): Name[] {
  return Object.keys(table) as Name[];
}

export function fullName<Name extends string>(vocabulary: Vocabulary<Name>, name: Name): string {
  const tag = vocabulary.tags[name];
  return `${vocabulary.prefix}${name.toUpperCase()}${vocabulary.suffix}${tag ? `_${tag}` : ""}`;
}

const fold = (word: string): string => word.replaceAll("_", "").toLowerCase();

/** Strips the scope that Vulkan-Hpp and ash put before a name, unless it names another enum. */
function unscoped(prefix: string, spelling: string): string {
  const [, scope, name] = /^(?:(?:::)?\w+::)*?(\w+)::(\w+)$/.exec(spelling) ?? [];
  const enumName = scope?.replace(/(FlagBits|Flags)(EXT|KHR)?$/, "");
  return name && fold(`vk${enumName}`) === fold(prefix) ? name : spelling;
}

/**
 * Strips the prefix and suffix that C, Vulkan-Hpp and ash put around a name. The result is not
 * necessarily in the vocabulary.
 */
export function shortName(
  { prefix, suffix, values }: Vocabulary<string>,
  spelling: string,
): string {
  const name = unscoped(prefix, spelling.trim());
  const isHpp = /^e[A-Z][A-Za-z\d]*[a-z][A-Za-z\d]*$/.test(name);
  const upper = (isHpp ? name.slice(1).replace(/(?<=[a-z])[A-Z]/g, "_$&") : name).toUpperCase();
  const bare = upper.startsWith(prefix) ? upper.slice(prefix.length) : upper;
  // VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_NV is a different type from the KHR one, so NV is
  // stripped only from flags.
  const ending = suffix ? /(_BIT)?(_NV|_EXT|_KHR|_VALVE)?$/ : /(_EXT|_KHR|_VALVE)?$/;
  const short = bare.replace(ending, "").toLowerCase();
  // Vulkan-Hpp does not show where the words of a format's name end.
  return isHpp && namesOf(values).find((known) => fold(known) === fold(short)) || short;
}

export function isName<Name extends string>(
  vocabulary: Vocabulary<Name>,
  name: string,
): name is Name {
  return Object.hasOwn(vocabulary.values, name);
}

export function flagBits<Name extends string>(
  { values }: Vocabulary<Name>,
  flags: readonly Name[],
): number {
  return flags.reduce((bits, flag) => bits | values[flag], 0);
}

export const CORE_TYPES = namesOf(DESCRIPTOR_TYPES).filter((type) => DESCRIPTOR_TYPES[type] <= 10);

export function isDynamic(type: DescriptorType): boolean {
  return type === "uniform_buffer_dynamic" || type === "storage_buffer_dynamic";
}

export function takesSamplers(type: DescriptorType): boolean {
  return type === "sampler" || type === "combined_image_sampler";
}

/** What a count of this type must be a multiple of. An inline uniform block is counted in bytes. */
export function unitOf(type: DescriptorType): number {
  return type === "inline_uniform_block" ? 4 : 1;
}

/** The most descriptors that one sampler of this format can cost on any device. */
export function planeCount(format: YcbcrFormat): number {
  return Number(/_(\d)plane_/.exec(format)?.[1] ?? 1);
}

/** Every device with mutable descriptors supports these. */
export const MUTABLE_TYPES: readonly DescriptorType[] = [
  "sampled_image",
  "storage_buffer",
  "storage_image",
  "storage_texel_buffer",
  "uniform_buffer",
  "uniform_texel_buffer",
];
