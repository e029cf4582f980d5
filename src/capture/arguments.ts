// The arguments of the calls that we keep, in the spellings of GFXReconstruct 0.9 and 1.x.

import { z } from "zod";
import { MAX_U32 } from "../scenario/limits.ts";

const u32 = z.int().min(0).max(MAX_U32);

/** An id, also in hexadecimal. Null is 0, or in 0.9 "VK_NULL_HANDLE". */
const handle = z.union([z.number(), z.string(), z.null()]).transform((id) => Number(id) || 0);

/** A number, a hexadecimal string, or names joined by bars. */
const flags = z.union([z.number(), z.string()]);

/** A name, or the number where the converter knew none. */
const enumerant = z.union([z.string(), z.number()]);

/** An empty array is null. */
const list = <T>(item: z.ZodType<T>): z.ZodType<T[]> =>
  z.array(item).nullish().transform((items) => items ?? []);

/** The members of all structs in a pNext chain. Those that we read have names of their own. */
const chain = z.unknown().optional().transform((next) => {
  const members = {};
  for (let link = next; typeof link === "object" && link !== null; link = Object(link).pNext) {
    Object.assign(members, link);
  }
  return members;
});

const mutableLists = list(z.object({ pDescriptorTypes: list(enumerant) }));

export const createLayout = z.object({
  device: handle,
  pSetLayout: handle,
  pCreateInfo: z.object({
    flags,
    pBindings: list(z.object({
      binding: u32,
      descriptorType: enumerant,
      descriptorCount: u32,
      pImmutableSamplers: list(handle),
    })),
    pNext: chain.pipe(
      z.object({ pBindingFlags: list(flags), pMutableDescriptorTypeLists: mutableLists }),
    ),
  }),
});

export const destroyLayout = z.object({ device: handle, descriptorSetLayout: handle });

export const createPool = z.object({
  device: handle,
  pDescriptorPool: handle,
  pCreateInfo: z.object({
    flags,
    maxSets: u32,
    pPoolSizes: list(z.object({ type: enumerant, descriptorCount: u32 })),
    pNext: chain.pipe(
      z.object({
        maxInlineUniformBlockBindings: u32.default(0),
        pMutableDescriptorTypeLists: mutableLists,
      }),
    ),
  }),
});

export const onPool = z.object({ device: handle, descriptorPool: handle });

export const allocate = z.object({
  device: handle,
  pDescriptorSets: list(handle),
  pAllocateInfo: z.object({
    descriptorPool: handle,
    pSetLayouts: list(handle),
    pNext: chain.pipe(z.object({ pDescriptorCounts: list(u32) })),
  }),
});

export const free = onPool.extend({ pDescriptorSets: list(handle) });

export const createConversion = z.object({
  device: handle,
  pYcbcrConversion: handle,
  pCreateInfo: z.object({ format: enumerant }),
});

export const createSampler = z.object({
  device: handle,
  pSampler: handle,
  pCreateInfo: z.object({ pNext: chain.pipe(z.object({ conversion: handle.optional() })) }),
});

/** VK_EXT_debug_utils calls the handle `objectHandle`, and VK_EXT_debug_marker `object`. */
export const setName = z.object({
  device: handle,
  pNameInfo: z.object({
    objectType: enumerant,
    objectHandle: handle.optional(),
    object: handle.optional(),
    pObjectName: z.string().nullish(),
  }),
});

export const onDevice = z.object({ device: handle });

export type LayoutInfo = z.output<typeof createLayout>["pCreateInfo"];
export type PoolInfo = z.output<typeof createPool>["pCreateInfo"];
