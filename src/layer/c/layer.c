/* poolscope's Vulkan layer. It tells poolscope of each call that bears on descriptor pools, and
   refuses an allocation when told to. It holds no rule, and keeps no count.

   An object is reported after it is made and before it is given back, so that poolscope hears of
   a handle's uses in the right order, whichever threads they are on. */
#define _GNU_SOURCE
#define _CRT_SECURE_NO_WARNINGS
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "vulkan_types.h"

enum { PATH_BYTES = 4096 };

#ifdef _WIN32
#include "system_windows.h"
#else
#include "system_posix.h"
#endif

#include "mailbox.h"

/* The device functions that we take part in. */
#define HOOKS(X)                                                                                \
  X(DestroyDevice) X(CreateDescriptorSetLayout) X(DestroyDescriptorSetLayout)                   \
  X(CreateDescriptorPool) X(ResetDescriptorPool) X(DestroyDescriptorPool)                       \
  X(AllocateDescriptorSets) X(FreeDescriptorSets) X(CreateSampler)                              \
  X(CreateSamplerYcbcrConversion) X(CreateSamplerYcbcrConversionKHR)                            \
  X(SetDebugUtilsObjectNameEXT) X(DebugMarkerSetObjectNameEXT)                                  \
  X(QueueSubmit) X(QueueSubmit2) X(QueueSubmit2KHR) X(QueuePresentKHR)

/* The next layer's functions for one instance or device. */
typedef struct Dispatch {
  struct Dispatch *older;
  /* The loader's pointer at the start of the handle, which physical devices and queues share. */
  void *key;
  void *instance;
  uint32_t id;
  GetProcAddr get_next;
  Function DestroyInstance;
#define X(name) Function name;
  HOOKS(X)
#undef X
} Dispatch;

/* Entries are used again but never freed, so that they can be searched without the lock. */
static void *newest_dispatch;

static Dispatch *dispatch_with(const void *key) {
  Dispatch *dispatch = load_pointer(&newest_dispatch);
  while (dispatch && load_pointer(&dispatch->key) != key) dispatch = dispatch->older;
  return dispatch;
}

static Dispatch *dispatch_of(void *object) { return dispatch_with(*(void **)object); }

/* The entry is taken before the object is made, so that there is nothing to undo if memory is short. */
static Dispatch *reserve_dispatch(void) {
  static uint32_t ids;
  lock();
  Dispatch *dispatch = dispatch_with(NULL);
  if (!dispatch && (dispatch = calloc(1, sizeof *dispatch))) {
    dispatch->older = newest_dispatch;
    store_pointer(&newest_dispatch, dispatch);
  }
  if (dispatch) {
    store_pointer(&dispatch->key, dispatch);
    dispatch->id = ++ids;
  }
  unlock();
  return dispatch;
}

static void put_chain(const BaseInStructure *link) {
  for (; link; link = link->pNext) {
    put(1);
    put(link->sType);
    if (link->sType == STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO) {
      const DescriptorSetLayoutBindingFlagsCreateInfo *info = (const void *)link;
      put_words(info->pBindingFlags, info->bindingCount);
    } else if (link->sType == STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO) {
      const DescriptorSetVariableDescriptorCountAllocateInfo *info = (const void *)link;
      put_words(info->pDescriptorCounts, info->descriptorSetCount);
    } else if (link->sType == STRUCTURE_TYPE_MUTABLE_DESCRIPTOR_TYPE_CREATE_INFO_EXT) {
      const MutableDescriptorTypeCreateInfoEXT *info = (const void *)link;
      const MutableDescriptorTypeListEXT *lists = info->pMutableDescriptorTypeLists;
      put(info->mutableDescriptorTypeListCount);
      for (uint32_t i = 0; i < info->mutableDescriptorTypeListCount; i++) {
        put_words(lists[i].pDescriptorTypes, lists[i].descriptorTypeCount);
      }
    } else if (link->sType == STRUCTURE_TYPE_DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO) {
      put(((const DescriptorPoolInlineUniformBlockCreateInfo *)link)->maxInlineUniformBlockBindings);
    } else if (link->sType == STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO) {
      put_handle(((const SamplerYcbcrConversionInfo *)link)->conversion);
    }
  }
  put(0);
}

/* Sends a message that has nothing in it but a handle. */
static void tell(enum Message message, const Dispatch *next, Handle handle) {
  if (!begin_message(message, next->id)) return;
  put_handle(handle);
  send_message();
}

typedef Result(CALL *Create)(void *device, const void *info, const void *allocator, Handle *made);
typedef void(CALL *Destroy)(void *device, Handle object, const void *allocator);
typedef void(CALL *DestroyDispatchable)(void *object, const void *allocator);

static Result CALL CreateDescriptorSetLayout(void *device, const DescriptorSetLayoutCreateInfo *info, const void *allocator, Handle *layout) {
  const Dispatch *next = dispatch_of(device);
  Result result = ((Create)next->CreateDescriptorSetLayout)(device, info, allocator, layout);
  if (!begin_message(CREATE_LAYOUT, next->id)) return result;
  put_handle(result == RESULT_SUCCESS ? *layout : 0);
  put_chain(info->pNext);
  put(info->flags);
  put(info->bindingCount);
  for (uint32_t i = 0; i < info->bindingCount; i++) {
    const DescriptorSetLayoutBinding *binding = &info->pBindings[i];
    put(binding->binding);
    put(binding->descriptorType);
    put(binding->descriptorCount);
    put(binding->stageFlags);
    /* For any other type the pointer may be anything. */
    int has_samplers = binding->descriptorType == DESCRIPTOR_TYPE_SAMPLER || binding->descriptorType == DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
    put_handles(has_samplers ? binding->pImmutableSamplers : NULL, binding->descriptorCount);
  }
  send_message();
  return result;
}

static void CALL DestroyDescriptorSetLayout(void *device, Handle layout, const void *allocator) {
  const Dispatch *next = dispatch_of(device);
  tell(DESTROY_LAYOUT, next, layout);
  ((Destroy)next->DestroyDescriptorSetLayout)(device, layout, allocator);
}

static Result CALL CreateDescriptorPool(void *device, const DescriptorPoolCreateInfo *info, const void *allocator, Handle *pool) {
  const Dispatch *next = dispatch_of(device);
  Result result = ((Create)next->CreateDescriptorPool)(device, info, allocator, pool);
  if (!begin_message(CREATE_POOL, next->id)) return result;
  put_handle(result == RESULT_SUCCESS ? *pool : 0);
  put_chain(info->pNext);
  put(info->flags);
  put(info->maxSets);
  put(info->poolSizeCount);
  for (uint32_t i = 0; i < info->poolSizeCount; i++) {
    put(info->pPoolSizes[i].type);
    put(info->pPoolSizes[i].descriptorCount);
  }
  send_message();
  return result;
}

static Result CALL ResetDescriptorPool(void *device, Handle pool, uint32_t flags) {
  const Dispatch *next = dispatch_of(device);
  tell(RESET_POOL, next, pool);
  return ((Result(CALL *)(void *, Handle, uint32_t))next->ResetDescriptorPool)(device, pool, flags);
}

static void CALL DestroyDescriptorPool(void *device, Handle pool, const void *allocator) {
  const Dispatch *next = dispatch_of(device);
  tell(DESTROY_POOL, next, pool);
  ((Destroy)next->DestroyDescriptorPool)(device, pool, allocator);
}

static Result CALL AllocateDescriptorSets(void *device, const DescriptorSetAllocateInfo *info, Handle *sets) {
  const Dispatch *next = dispatch_of(device);
  if (begin_message(ASK, next->id)) {
    put_handle(info->descriptorPool);
    put_chain(info->pNext);
    put_handles(info->pSetLayouts, info->descriptorSetCount);
    Result answer = send_message();
    if (answer < 0) {
      memset(sets, 0, info->descriptorSetCount * sizeof *sets);
      return answer;
    }
  }
  Result result = ((Result(CALL *)(void *, const void *, Handle *))next->AllocateDescriptorSets)(device, info, sets);
  if (!begin_message(ALLOCATED, next->id)) return result;
  put_handle(info->descriptorPool);
  put((uint32_t)result);
  put_handles(result == RESULT_SUCCESS ? sets : NULL, info->descriptorSetCount);
  if (result == RESULT_SUCCESS) defer_message();
  else send_message();
  return result;
}

static Result CALL FreeDescriptorSets(void *device, Handle pool, uint32_t count, const Handle *sets) {
  const Dispatch *next = dispatch_of(device);
  /* A free must never be too large to tell of, or its sets would seem to stay. */
  const uint32_t most = BODY_WORDS / 4;
  for (uint32_t told = 0; sets && told < count && begin_message(FREE, next->id); told += most) {
    put_handle(pool);
    put_handles(sets + told, count - told < most ? count - told : most);
    send_message();
  }
  return ((Result(CALL *)(void *, Handle, uint32_t, const Handle *))next->FreeDescriptorSets)(device, pool, count, sets);
}

static Result CALL CreateSampler(void *device, const BaseInStructure *info, const void *allocator, Handle *sampler) {
  const Dispatch *next = dispatch_of(device);
  Result result = ((Create)next->CreateSampler)(device, info, allocator, sampler);
  if (result != RESULT_SUCCESS || !begin_message(CREATE_SAMPLER, next->id)) return result;
  put_handle(*sampler);
  put_chain(info->pNext);
  send_message();
  return result;
}

#define CONVERSION_HOOK(name)                                                                                             \
  static Result CALL name(void *device, const SamplerYcbcrConversionCreateInfo *info, const void *allocator, Handle *made) { \
    const Dispatch *next = dispatch_of(device);                                                                           \
    Result result = ((Create)next->name)(device, info, allocator, made);                                                  \
    if (result != RESULT_SUCCESS || !begin_message(CREATE_CONVERSION, next->id)) return result;                           \
    put_handle(*made);                                                                                                    \
    put(info->format);                                                                                                    \
    send_message();                                                                                                       \
    return result;                                                                                                        \
  }
CONVERSION_HOOK(CreateSamplerYcbcrConversion)
CONVERSION_HOOK(CreateSamplerYcbcrConversionKHR)

static Result set_name(const Dispatch *next, Function function, void *device, const DebugUtilsObjectNameInfoEXT *info) {
  int is_ours = info->objectType == OBJECT_TYPE_DESCRIPTOR_POOL || info->objectType == OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT;
  if (is_ours && begin_message(SET_NAME, next->id)) {
    put_handle(info->objectHandle);
    put(info->objectType);
    put_text(info->pObjectName);
    send_message();
  }
  return function ? ((Result(CALL *)(void *, const void *))function)(device, info) : RESULT_SUCCESS;
}

static Result CALL SetDebugUtilsObjectNameEXT(void *device, const DebugUtilsObjectNameInfoEXT *info) {
  const Dispatch *next = dispatch_of(device);
  return set_name(next, next->SetDebugUtilsObjectNameEXT, device, info);
}

static Result CALL DebugMarkerSetObjectNameEXT(void *device, const DebugUtilsObjectNameInfoEXT *info) {
  const Dispatch *next = dispatch_of(device);
  return set_name(next, next->DebugMarkerSetObjectNameEXT, device, info);
}

#define SUBMIT_HOOK(name)                                                                                       \
  static Result CALL name(void *queue, uint32_t count, const void *submits, Handle fence) {                     \
    const Dispatch *next = dispatch_of(queue);                                                                  \
    tell(SUBMIT, next, 0);                                                                                      \
    return ((Result(CALL *)(void *, uint32_t, const void *, Handle))next->name)(queue, count, submits, fence);  \
  }
SUBMIT_HOOK(QueueSubmit)
SUBMIT_HOOK(QueueSubmit2)
SUBMIT_HOOK(QueueSubmit2KHR)

static Result CALL QueuePresentKHR(void *queue, const void *info) {
  const Dispatch *next = dispatch_of(queue);
  tell(PRESENT, next, 0);
  return ((Result(CALL *)(void *, const void *))next->QueuePresentKHR)(queue, info);
}

static void CALL DestroyDevice(void *device, const void *allocator) {
  if (!device) return;
  Dispatch *next = dispatch_of(device);
  DestroyDispatchable destroy = (DestroyDispatchable)next->DestroyDevice;
  tell(DESTROY_DEVICE, next, 0);
  store_pointer(&next->key, NULL);
  destroy(device, allocator);
}

/* Takes our link off the loader's list, so that the next layer finds its own. */
static LayerDeviceLink *take_link(const BaseInStructure *info, uint32_t type) {
  for (; info; info = info->pNext) {
    LayerDeviceCreateInfo *links = (LayerDeviceCreateInfo *)info;
    if (info->sType != type || links->function != LAYER_LINK_INFO) continue;
    LayerDeviceLink *ours = links->u.pLayerInfo;
    links->u.pLayerInfo = ours->pNext;
    return ours;
  }
  return NULL;
}

static Result CALL CreateDevice(void *physical_device, const BaseInStructure *info, const void *allocator, void **device) {
  const LayerDeviceLink *link = take_link(info, STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO);
  if (!link) return RESULT_ERROR_INITIALIZATION_FAILED;
  Dispatch *next = reserve_dispatch();
  if (!next) return RESULT_ERROR_OUT_OF_HOST_MEMORY;
  void *instance = dispatch_of(physical_device)->instance;
  Function create = link->pfnNextGetInstanceProcAddr(instance, "vkCreateDevice");
  Result result = ((Result(CALL *)(void *, const void *, const void *, void **))create)(physical_device, info, allocator, device);
  if (result == RESULT_SUCCESS) {
    next->get_next = link->pfnNextGetDeviceProcAddr;
#define X(name) next->name = next->get_next(*device, "vk" #name);
    HOOKS(X)
#undef X
  }
  store_pointer(&next->key, result == RESULT_SUCCESS ? **(void ***)device : NULL);
  return result;
}

static Result CALL CreateInstance(const BaseInStructure *info, const void *allocator, void **instance) {
  const LayerDeviceLink *link = take_link(info, STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO);
  if (!link) return RESULT_ERROR_INITIALIZATION_FAILED;
  Dispatch *next = reserve_dispatch();
  if (!next) return RESULT_ERROR_OUT_OF_HOST_MEMORY;
  open_mailbox();
  next->get_next = link->pfnNextGetInstanceProcAddr;
  Result result = ((Result(CALL *)(const void *, const void *, void **))next->get_next(NULL, "vkCreateInstance"))(info, allocator, instance);
  if (result == RESULT_SUCCESS) {
    next->instance = *instance;
    /* Asked later, the loader would give the top of the chain, and not the next layer. */
    next->DestroyInstance = next->get_next(*instance, "vkDestroyInstance");
  }
  store_pointer(&next->key, result == RESULT_SUCCESS ? **(void ***)instance : NULL);
  return result;
}

static void CALL DestroyInstance(void *instance, const void *allocator) {
  if (!instance) return;
  Dispatch *next = dispatch_of(instance);
  DestroyDispatchable destroy = (DestroyDispatchable)next->DestroyInstance;
  store_pointer(&next->key, NULL);
  destroy(instance, allocator);
}

/* A hook is offered only where the next layer has the function. */
static Function hook_or_next(void *object, const char *name) {
  const Dispatch *next = object ? dispatch_of(object) : NULL;
  Function function = next ? next->get_next(object, name) : NULL;
#define X(hook) if (function && strcmp(name, "vk" #hook) == 0) return (Function)hook;
  HOOKS(X)
#undef X
  return function;
}

static Function CALL GetDeviceProcAddr(void *device, const char *name) {
  return strcmp(name, "vkGetDeviceProcAddr") == 0 ? (Function)GetDeviceProcAddr : hook_or_next(device, name);
}

static Function CALL GetInstanceProcAddr(void *instance, const char *name) {
#define X(hook) if (strcmp(name, "vk" #hook) == 0) return (Function)hook;
  X(GetInstanceProcAddr) X(CreateInstance) X(DestroyInstance) X(CreateDevice) X(GetDeviceProcAddr)
#undef X
  return hook_or_next(instance, name);
}

EXPORT Result CALL vkNegotiateLoaderLayerInterfaceVersion(NegotiateLayerInterface *loader) {
  if (loader->loaderLayerInterfaceVersion < 2) return RESULT_ERROR_INITIALIZATION_FAILED;
  loader->loaderLayerInterfaceVersion = 2;
  loader->pfnGetInstanceProcAddr = GetInstanceProcAddr;
  loader->pfnGetDeviceProcAddr = GetDeviceProcAddr;
  loader->pfnGetPhysicalDeviceProcAddr = NULL;
  return RESULT_SUCCESS;
}
