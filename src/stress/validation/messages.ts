// Which of the validation layer's messages are about pools and sets, and what they say.

import type { LayerMessage } from "../../trace/layer/validation_messages.ts";

/** Values of VkObjectType. */
export const POOL = 22;
const SET = 23;
/** Buffers, images, their views, samplers and acceleration structures. */
const RESOURCES = [9, 10, 13, 14, 21, 1000150000, 1000165000];

/** The commands and structs of pools and sets, as the second word of a VUID. */
const OWN_RULES = /^VUID-\w*Descriptor(Pool|Set(?!Layout))/;

/** A pool that is left when its device is destroyed harms nothing, and the last only repeats another error. */
const HARMLESS = /^VUID-vkDestroy(Device|Instance)-|ObjectTracker-ObjectLeak|Threading-Info/;

const MAX_LENGTH = 600;

/** An error that names a set together with what is in it is about that image or buffer. */
export function isAboutPools({ isError, id, objects }: LayerMessage): boolean {
  const names = (types: number[]): boolean => objects.some(({ type }) => types.includes(type));
  return isError &&
    (OWN_RULES.test(id) || (names([POOL, SET]) && !names(RESOURCES) && !HARMLESS.test(id)));
}

/** The layer's words, without its header, its link, and the handles, which differ in each run. */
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
