/* poolscope's Vulkan layer. It reports each call that affects descriptor pools to poolscope, and fails a call when
   poolscope decides so. It contains no policy of its own. This file implements the loader's layer interface. */
#define _GNU_SOURCE
#define _CRT_SECURE_NO_WARNINGS
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "vulkan_types.h"

enum { PATH_BYTES = 4096 };

/* mailbox.h defines these callbacks, and the system header calls them. */
static void on_exit_code(int code);
static void on_fatal_signal(int number);
static void on_fork(void);
/* Counts forks, so that a child process does not use its parent's grants and stack numbers. */
static uint32_t forks;

#ifdef _WIN32
#include "system_windows.h"
#else
#include "system_posix.h"
#endif

#include "mailbox.h"
#include "stacks.h"
#include "grants.h"
#include "dispatch.h"
#include "timing.h"
#include "pool_hooks.h"
#include "command_buffers.h"
#include "work_hooks.h"
#include "validation.h"

typedef void(CALL *DestroyDispatchable)(void *object, const void *allocator);

static void CALL DestroyDevice(void *device, const void *allocator) {
  if (!device) return;
  Dispatch *next = dispatch_of(device);
  DestroyDispatchable destroy = (DestroyDispatchable)next->DestroyDevice;
  report_call(DESTROY_DEVICE, next, 0, 0, 0);
  store_pointer(&next->key, NULL);
  destroy(device, allocator);
}

/* Removes this layer's link from the loader's list, so that the next layer finds its own link first. */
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

/* Identifies a new device's GPU and driver, so that poolscope can measure pools on the same ones. */
static void report_device(const Dispatch *next, void *physical_device) {
  Function get_properties = dispatch_of(physical_device)->GetPhysicalDeviceProperties;
  /* The whole struct has 824 bytes. */
  union { PhysicalDeviceProperties first; uint64_t whole[128]; } properties = {0};
  if (!get_properties) return;
  ((void(CALL *)(void *, void *))get_properties)(physical_device, &properties);
  if (!begin_call(CREATE_DEVICE, next->id, 0, 0)) return;
  put(properties.first.vendorID);
  put(properties.first.deviceID);
  put(properties.first.driverVersion);
  put_text(properties.first.deviceName);
  send_call();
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
    const PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT *libraries = find_in_chain(info, STRUCTURE_TYPE_PHYSICAL_DEVICE_GRAPHICS_PIPELINE_LIBRARY_FEATURES_EXT);
    next->may_bind_null = libraries && libraries->graphicsPipelineLibrary;
    next->get_next = link->pfnNextGetDeviceProcAddr;
#define X(name, ...) next->name = next->get_next(*device, "vk" #name);
    HOOKS(X)
#undef X
    report_device(next, physical_device);
  }
  store_pointer(&next->key, result == RESULT_SUCCESS ? **(void ***)device : NULL);
  return result;
}

static void send_hello(void) {
  lock(&ring_mutex);
  if (!clock_cost) measure_clock();
  if (open_mailbox()) send_module(HELLO, program_address());
  unlock(&ring_mutex);
}

static Result CALL CreateInstance(const BaseInStructure *info, const void *allocator, void **instance) {
  const LayerDeviceLink *link = take_link(info, STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO);
  if (!link) return RESULT_ERROR_INITIALIZATION_FAILED;
  Dispatch *next = reserve_dispatch();
  if (!next) return RESULT_ERROR_OUT_OF_HOST_MEMORY;
  send_hello();
  next->get_next = link->pfnNextGetInstanceProcAddr;
  Result result = options & VALIDATES ? create_validated(next, link, (const void *)info, allocator, instance)
                                      : ((CreateInstanceFunction)next->get_next(NULL, "vkCreateInstance"))(info, allocator, instance);
  if (result == RESULT_SUCCESS) {
    next->instance = *instance;
    /* Look these up now: later, the loader would return the top of the chain rather than the next layer. */
    next->DestroyInstance = next->get_next(*instance, "vkDestroyInstance");
    next->GetPhysicalDeviceProperties = next->get_next(*instance, "vkGetPhysicalDeviceProperties");
  }
  store_pointer(&next->key, result == RESULT_SUCCESS ? **(void ***)instance : NULL);
  return result;
}

static void CALL DestroyInstance(void *instance, const void *allocator) {
  if (!instance) return;
  Dispatch *next = dispatch_of(instance);
  DestroyDispatchable destroy = (DestroyDispatchable)next->DestroyInstance;
  destroy_messenger(next);
  store_pointer(&next->key, NULL);
  destroy(instance, allocator);
}

/* Returns this layer's hook, but only if the next layer has the function. */
static Function hook_or_next(void *object, const char *name) {
  const Dispatch *next = object ? dispatch_of(object) : NULL;
  Function function = next ? next->get_next(object, name) : NULL;
#define X(hook, ...) if (function && options & VALIDATES && strcmp(name, "vk" #hook) == 0) return (Function)Watched##hook;
  WATCHED_HOOKS(X)
#undef X
#define X(hook, ...) if (function && strcmp(name, "vk" #hook) == 0) return (Function)hook;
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

/* On 32-bit Windows a __stdcall function's name is decorated, but the loader looks up the plain name. MinGW is given
   --kill-at for the same reason. */
#if defined _MSC_VER && defined _M_IX86
#pragma comment(linker, "/EXPORT:vkNegotiateLoaderLayerInterfaceVersion=_vkNegotiateLoaderLayerInterfaceVersion@4")
#endif

EXPORT Result CALL vkNegotiateLoaderLayerInterfaceVersion(NegotiateLayerInterface *loader) {
  if (loader->loaderLayerInterfaceVersion < 2) return RESULT_ERROR_INITIALIZATION_FAILED;
  loader->loaderLayerInterfaceVersion = 2;
  loader->pfnGetInstanceProcAddr = GetInstanceProcAddr;
  loader->pfnGetDeviceProcAddr = GetDeviceProcAddr;
  loader->pfnGetPhysicalDeviceProcAddr = NULL;
  return RESULT_SUCCESS;
}
