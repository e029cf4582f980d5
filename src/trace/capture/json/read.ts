// Decodes the JSON records of gfxrecon-convert into calls.

import { InputError } from "../../../base/text/errors.ts";
import { Position, type RawCall, type Sink, type Spelling } from "../../../model/calls/call.ts";
import { MAX_BATCH } from "../../../model/scenario/limits.ts";
import { parseCode, RESULT } from "../../../model/scenario/result_codes.ts";
import { knownSType, omittedSType, readWithout, S_TYPE } from "../chained_structs.ts";
import type { Reading } from "../reading.ts";
import { Field, WrongField } from "./field.ts";
import { readRecords } from "./records.ts";

type JsonCallDecoder = (args: Field, result: number) => RawCall | undefined;

const poolIn = (args: Field): number => args.get("descriptorPool").id();

function mutableLists(info: Field): Spelling[][] {
  return info.chained(S_TYPE.MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO, "pMutableDescriptorTypeLists")
    .list((list) => list.get("pDescriptorTypes").list((type) => type.spelling()));
}

const createLayout: JsonCallDecoder = (args) => {
  const info = args.get("pCreateInfo");
  return {
    op: "createLayout",
    layout: args.get("pSetLayout").id(),
    info: {
      flags: info.get("flags").spelling(),
      bindings: info.get("pBindings").list((binding) => ({
        binding: binding.get("binding").u32(),
        type: binding.get("descriptorType").spelling(),
        count: binding.get("descriptorCount").u32(),
        stages: binding.get("stageFlags").isAbsent
          ? undefined
          : binding.get("stageFlags").spelling(),
        samplers: binding.get("pImmutableSamplers").ids(),
      })),
      bindingFlags: info.chained(
        S_TYPE.DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO,
        "pBindingFlags",
      ).list((flags) => flags.spelling()),
      mutableLists: mutableLists(info),
    },
  };
};

const createPool: JsonCallDecoder = (args) => {
  const info = args.get("pCreateInfo");
  const inlineBindings = info.chained(
    S_TYPE.DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO,
    "maxInlineUniformBlockBindings",
  );
  return {
    op: "createPool",
    pool: args.get("pDescriptorPool").id(),
    info: {
      flags: info.get("flags").spelling(),
      maxSets: info.get("maxSets").u32(),
      sizes: info.get("pPoolSizes").list((size) => ({
        type: size.get("type").spelling(),
        count: size.get("descriptorCount").u32(),
      })),
      maxInlineUniformBlockBindings: inlineBindings.isAbsent ? 0 : inlineBindings.u32(),
      mutableLists: mutableLists(info),
    },
  };
};

const allocate: JsonCallDecoder = (args, result) => {
  const info = args.get("pAllocateInfo");
  const request = {
    layouts: info.get("pSetLayouts").ids(),
    variableCounts: info.chained(
      S_TYPE.DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO,
      "pDescriptorCounts",
    ).list((count) => count.u32(), MAX_BATCH),
  };
  const sets = args.get("pDescriptorSets").ids();
  return { op: "allocate", pool: poolIn(info), request, sets, result };
};

const createConversion: JsonCallDecoder = (args) => {
  const format = args.get("pCreateInfo").get("format").spelling();
  return { op: "createConversion", conversion: args.get("pYcbcrConversion").id(), format };
};

const createSampler: JsonCallDecoder = (args) => {
  const conversion = args.get("pCreateInfo").chained(
    S_TYPE.SAMPLER_YCBCR_CONVERSION_INFO,
    "conversion",
  );
  if (conversion.isAbsent) return undefined;
  return { op: "createSampler", sampler: args.get("pSampler").id(), conversion: conversion.id() };
};

/** VK_EXT_debug_utils calls the handle `objectHandle`, and VK_EXT_debug_marker `object`. */
const setName = (handleKey: string): JsonCallDecoder => (args) => {
  const info = args.get("pNameInfo");
  const type = `${info.get("objectType").spelling()}`;
  const kind = /DESCRIPTOR_POOL/.test(type)
    ? "pool"
    : /DESCRIPTOR_SET_LAYOUT/.test(type) && "layout";
  const name = info.get("pObjectName").value;
  if (!kind || typeof name !== "string") return undefined;
  return { op: "setName", kind, object: info.get(handleKey).id(), name };
};

const submit: JsonCallDecoder = () => ({ op: "submit" });
const present: JsonCallDecoder = () => ({ op: "present" });

const DECODERS = new Map(Object.entries<JsonCallDecoder>({
  vkCreateDescriptorSetLayout: createLayout,
  vkDestroyDescriptorSetLayout: (args) => ({
    op: "destroyLayout",
    layout: args.get("descriptorSetLayout").id(),
  }),
  vkCreateDescriptorPool: createPool,
  vkResetDescriptorPool: (args) => ({ op: "reset", pool: poolIn(args) }),
  vkDestroyDescriptorPool: (args) => ({ op: "destroy", pool: poolIn(args) }),
  vkAllocateDescriptorSets: allocate,
  vkFreeDescriptorSets: (args) => ({
    op: "free",
    pool: poolIn(args),
    sets: args.get("pDescriptorSets").ids(),
  }),
  vkCreateSamplerYcbcrConversion: createConversion,
  vkCreateSamplerYcbcrConversionKHR: createConversion,
  vkCreateSampler: createSampler,
  vkSetDebugUtilsObjectNameEXT: setName("objectHandle"),
  vkDebugMarkerSetObjectNameEXT: setName("object"),
  vkDestroyDevice: () => ({ op: "destroyDevice" }),
  vkQueueSubmit: submit,
  vkQueueSubmit2: submit,
  vkQueueSubmit2KHR: submit,
  vkQueuePresentKHR: present,
  vkFrameBoundaryANDROID: present,
}));

/** The info struct of each call whose pNext chain may change what a pool holds or needs. */
const CHAINED_INFOS = new Map([
  [createLayout, "pCreateInfo"],
  [createPool, "pCreateInfo"],
  [allocate, "pAllocateInfo"],
]);

/** The output parameter of each call that creates objects. */
const OUTPUTS = new Map([
  [createLayout, "pSetLayout"],
  [createPool, "pDescriptorPool"],
  [allocate, "pDescriptorSets"],
  [createConversion, "pYcbcrConversion"],
  [createSampler, "pSampler"],
]);

/**
 * Whether the converter misread a call. A converter that is older than the capture continues at the
 * wrong byte after an unknown struct. Its record then shows a call that succeeded but returned only
 * null handles.
 */
function isMisread(decode: JsonCallDecoder, args: Field, returned: unknown): boolean {
  const key = OUTPUTS.get(decode);
  if (key === undefined || returned === undefined || /^(VK_ERROR_|-)/.test(`${returned}`)) {
    return false;
  }
  const output = args.get(key);
  return (Array.isArray(output.value) ? output.ids() : [output.id()]).every((id) => id === 0);
}

function unknownSTypes(info: Field): Spelling[] {
  return info.chain().map((link) => link.get("sType")).filter((sType) => !sType.isAbsent)
    .map((sType) => sType.spelling()).filter((sType) => knownSType(sType) === undefined);
}

/** `omitted` is the sType of a struct that the capture layer did not write. */
function readCall(
  call: Field,
  decode: JsonCallDecoder,
  at: Position,
  omitted?: number,
): RawCall | undefined {
  const args = new Field(call.get("args").value, `${call.get("name").value}`);
  const returned = call.get("return").value;
  if (isMisread(decode, args, returned)) return { op: "leaveOut", doubt: MISREAD };
  if (decode !== submit && decode !== present) at.device = args.get("device").id();
  const info = CHAINED_INFOS.get(decode);
  const decoded = decode(args, parseCode(`${returned ?? 0}`) ?? RESULT.VK_ERROR_UNKNOWN);
  return decoded && readWithout(decoded, info && (omitted ?? unknownSTypes(args.get(info))[0]));
}

const WANTED = new RegExp(
  `"(?:${
    [...DECODERS.keys()].join("|")
  }|marker_type|source-path|ExecuteBlocksFromFile|DisplayMessageCommand)"`,
);

/**
 * The file name that GFXReconstruct gives a trimmed capture. In 0.9's output, it may be the only
 * sign of trimming.
 */
const TRIMMED_NAME = /_(?:frames?|queue_submits?)_(\d+)|_trim_trigger/;

/** Streams the converter's output: 0.9's JSON Lines, and 1.x as lines or as one array. */
export function* readJson(file: string, sink: Sink<RawCall>): Reading {
  const at = new Position();
  const emit = (call: RawCall | undefined): void => call && sink(call, at);
  const beginSnapshot = (frame: unknown): void =>
    emit({ op: "beginSnapshot", frame: Number(frame) });
  let loggedCut: string | undefined;
  /**
   * The capture layer's message has no thread id in JSON, so it is assumed to apply to the next
   * block.
   */
  let omitted: { sType?: number; index: number } | undefined;

  function record(value: unknown, line: number): void {
    const { index, header, state, frame, meta, ...kinds } = Object(value);
    at.index = Number.isSafeInteger(index) && index >= 0 ? index : at.index + 1;
    const call = kinds.function ?? kinds.vkFunc;
    const named = TRIMMED_NAME.exec(`${header?.["source-path"]}`.replace(/.*[/\\]/, ""));
    if (named) beginSnapshot(named[1] ?? 1);
    else if (/begin/i.test(state?.marker_type)) beginSnapshot(state.frame_number);
    else if (state) emit({ op: "endSnapshot" });
    else if (/end/i.test(frame?.marker_type)) emit({ op: "frameMarker" });
    else if (meta?.name === "ExecuteBlocksFromFile") {
      emit({ op: "leaveOut", doubt: ASSETS_SKIPPED });
    } else if (meta?.name === "DisplayMessageCommand") {
      omitted = { sType: omittedSType(`${meta.args?.message}`), index: at.index + 1 };
    }
    const decode = DECODERS.get(call?.name);
    if (decode === undefined) return;
    at.thread = Number(call.thread) || 0;
    try {
      const sType = omitted?.index === at.index ? omitted.sType : undefined;
      emit(readCall(new Field(call, "function"), decode, at, sType));
    } catch (error) {
      if (!(error instanceof WrongField)) throw error;
      throw new InputError(`${file}:${line}: damaged record: ${error.message}`, { cause: error });
    }
  }

  function log(message: string, line: number): void {
    const loading = /Loading state for captured frame (\d+)/.exec(message);
    if (loading) beginSnapshot(loading[1]);
    else if (message.includes("Finished loading state")) emit({ op: "endSnapshot" });
    else if (/meta-data block with type 34\b/.test(message)) {
      emit({ op: "leaveOut", doubt: ASSETS_SKIPPED });
    } else if (/Incomplete block|Failed to read/.test(message)) {
      loggedCut = `line ${line}, according to the converter`;
    }
  }

  return (yield* readRecords(file, { wanted: WANTED, record, log })) ?? loggedCut;
}

const ASSETS_SKIPPED =
  "the converter may have skipped the calls in an asset file; use the .gfxr file instead";

const MISREAD =
  "a call was skipped, because the converter misread it, which happens when a pNext " +
  "chain has a struct that the converter does not know; use the .gfxr file instead";
