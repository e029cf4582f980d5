// Selects the validation layer's messages about pools and sets, and extracts their text.

import type { LayerMessage } from "../../trace/layer/validation_messages.ts";

/** Values of VkObjectType. */
export const POOL = 22;
const SET = 23;
/** Buffers, images, their views, samplers and acceleration structures. */
const RESOURCES = [9, 10, 13, 14, 21, 1000150000, 1000165000];

/** Matches the VUIDs of the commands and structs of pools and sets. */
const POOL_AND_SET_RULES = /^VUID-\w*Descriptor(Pool|Set(?!Layout))/;

/** Push descriptors come from no pool, though the layer checks them by the rules for sets. */
const PUSH_DESCRIPTORS = /PushDescriptorSet/;

/**
 * A pool that is still alive when its device is destroyed causes no failure, and Threading-Info
 * only repeats another error.
 */
const IGNORED = /^VUID-vkDestroy(Device|Instance)-|ObjectTracker-ObjectLeak|Threading-Info/;

const MAX_LENGTH = 600;

/**
 * Whether a message is an error about a pool or a set. An error that names both a set and a
 * resource in it is about the resource.
 */
export function isAboutPools(message: LayerMessage): boolean {
  const { isError, id, objects } = message;
  if (!isError || PUSH_DESCRIPTORS.test(`${id} ${partsOf(message).cause}`)) return false;
  // At a draw, the layer names pushed descriptors as a set with no handle.
  const names = (types: number[]): boolean =>
    objects.some(({ type, handle }) => types.includes(type) && (type !== SET || handle !== 0));
  return POOL_AND_SET_RULES.test(id) ||
    (names([POOL, SET]) && !names(RESOURCES) && !IGNORED.test(id));
}

/**
 * Splits a message into its cause and its rule. The header and the link are removed, and so are the
 * handles, which differ in each run.
 */
export function partsOf({ text }: LayerMessage): { cause: string; rule: string | undefined } {
  const [cause, rule] = text
    .replace(/^Validation Error: \[.*?\| MessageID = \w+ \|/s, "")
    .replace(/\((https?|file):\S*\)/g, "")
    .replace(/ 0x0*[1-9a-f][\da-f]*(?:\[(.*?)\])?/g, (_, name) => name ? ` "${name}"` : "")
    .split("The Vulkan spec states:")
    .map((part) => part.replace(/\s+/g, " ").replace(/^ |[ .]+$/g, ""))
    .map((part) => part.length > MAX_LENGTH ? `${part.slice(0, MAX_LENGTH)}…` : part);
  return { cause: cause!, rule };
}
