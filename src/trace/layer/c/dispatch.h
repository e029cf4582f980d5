/* The dispatch tables, which hold the next layer's functions for each instance and device. */

/* The draw and dispatch commands, with the number and types of their parameters after the command buffer.
   vkCmdSubpassShadingHUAWEI has no such parameter, so its hook is written out. */
#define DRAWS(X)                                                                                                       \
  X(CmdDraw, 4, U, U, U, U) X(CmdDrawIndexed, 5, U, U, U, U, U)                                                        \
  X(CmdDrawIndirect, 4, L, L, U, U) X(CmdDrawIndexedIndirect, 4, L, L, U, U)                                           \
  X(CmdDrawIndirectCount, 6, L, L, L, L, U, U) X(CmdDrawIndexedIndirectCount, 6, L, L, L, L, U, U)                     \
  X(CmdDrawIndirectCountKHR, 6, L, L, L, L, U, U) X(CmdDrawIndexedIndirectCountKHR, 6, L, L, L, L, U, U)               \
  X(CmdDrawIndirectCountAMD, 6, L, L, L, L, U, U) X(CmdDrawIndexedIndirectCountAMD, 6, L, L, L, L, U, U)               \
  X(CmdDrawIndirectByteCountEXT, 6, U, U, L, L, U, U)                                                                  \
  X(CmdDrawMultiEXT, 5, U, P, U, U, U) X(CmdDrawMultiIndexedEXT, 6, U, P, U, U, U, P)                                  \
  X(CmdDrawMeshTasksEXT, 3, U, U, U) X(CmdDrawMeshTasksNV, 2, U, U)                                                    \
  X(CmdDrawMeshTasksIndirectEXT, 4, L, L, U, U) X(CmdDrawMeshTasksIndirectNV, 4, L, L, U, U)                           \
  X(CmdDrawMeshTasksIndirectCountEXT, 6, L, L, L, L, U, U) X(CmdDrawMeshTasksIndirectCountNV, 6, L, L, L, L, U, U)     \
  X(CmdDrawClusterHUAWEI, 3, U, U, U) X(CmdDrawClusterIndirectHUAWEI, 2, L, L)                                         \
  X(CmdDispatch, 3, U, U, U) X(CmdDispatchIndirect, 2, L, L)                                                           \
  X(CmdDispatchBase, 6, U, U, U, U, U, U) X(CmdDispatchBaseKHR, 6, U, U, U, U, U, U)                                   \
  X(CmdTraceRaysKHR, 7, P, P, P, P, U, U, U) X(CmdTraceRaysIndirectKHR, 5, P, P, P, P, L)                              \
  X(CmdTraceRaysIndirect2KHR, 1, L) X(CmdTraceRaysNV, 14, L, L, L, L, L, L, L, L, L, L, L, U, U, U)                    \
  X(CmdDrawIndirect2KHR, 1, P) X(CmdDrawIndexedIndirect2KHR, 1, P) X(CmdDispatchIndirect2KHR, 1, P)                    \
  X(CmdDrawIndirectCount2KHR, 1, P) X(CmdDrawIndexedIndirectCount2KHR, 1, P)                                           \
  X(CmdDrawMeshTasksIndirect2EXT, 1, P) X(CmdDrawMeshTasksIndirectCount2EXT, 1, P)                                     \
  X(CmdDrawIndirectByteCount2EXT, 5, U, U, P, U, U)                                                                    \
  X(CmdDispatchGraphAMDX, 3, L, L, P) X(CmdDispatchGraphIndirectAMDX, 3, L, L, P)                                      \
  X(CmdDispatchGraphIndirectCountAMDX, 3, L, L, L) X(CmdDispatchTileQCOM, 1, P) X(CmdDispatchDataGraphARM, 2, L, P)    \
  X(CmdCuLaunchKernelNVX, 1, P) X(CmdCudaLaunchKernelNV, 1, P)                                                         \
  X(CmdExecuteGeneratedCommandsEXT, 2, U, P) X(CmdExecuteGeneratedCommandsNV, 2, U, P)

/* The device functions that this layer intercepts. */
#define HOOKS(X)                                                                                                       \
  X(DestroyDevice,) X(CreateDescriptorSetLayout,) X(DestroyDescriptorSetLayout,)                                       \
  X(CreateDescriptorPool,) X(ResetDescriptorPool,) X(DestroyDescriptorPool,)                                           \
  X(AllocateDescriptorSets,) X(FreeDescriptorSets,) X(CreateSampler,)                                                  \
  X(CreateSamplerYcbcrConversion,) X(CreateSamplerYcbcrConversionKHR,)                                                 \
  X(SetDebugUtilsObjectNameEXT,) X(DebugMarkerSetObjectNameEXT,)                                                       \
  X(AllocateCommandBuffers,) X(FreeCommandBuffers,) X(DestroyCommandPool,) X(BeginCommandBuffer,)                      \
  X(CmdExecuteCommands,) X(CmdSubpassShadingHUAWEI,)                                                                   \
  X(QueueSubmit,) X(QueueSubmit2,) X(QueueSubmit2KHR,) X(QueuePresentKHR,)                                             \
  X(UpdateDescriptorSets,) X(UpdateDescriptorSetWithTemplate,) X(UpdateDescriptorSetWithTemplateKHR,)                  \
  X(CmdBindDescriptorSets,) X(CmdBindDescriptorSets2,) X(CmdBindDescriptorSets2KHR,) DRAWS(X)

typedef struct Dispatch {
  struct Dispatch *older;
  /* The loader's dispatch pointer, at the start of the handle. An instance shares it with its physical devices, and a
     device with its queues and command buffers. */
  void *key;
  void *instance;
  uint32_t id;
  /* Binding a null set is valid usage if graphicsPipelineLibrary is enabled. */
  int may_bind_null;
  GetProcAddr get_next;
  Function DestroyInstance, DestroyMessenger, GetPhysicalDeviceProperties;
  Handle messenger;
#define X(name, ...) Function name;
  HOOKS(X)
#undef X
} Dispatch;

/* Entries are reused but never freed, so that the list can be searched without the lock. */
static void *newest_dispatch;

static Dispatch *dispatch_with(const void *key) {
  Dispatch *dispatch = load_pointer(&newest_dispatch);
  while (dispatch && load_pointer(&dispatch->key) != key) dispatch = dispatch->older;
  return dispatch;
}

static Dispatch *dispatch_of(void *object) { return dispatch_with(*(void **)object); }

/* Reserves an entry before its instance or device is created, so that there is nothing to undo if calloc fails. */
static Dispatch *reserve_dispatch(void) {
  static uint32_t ids;
  lock(&ring_mutex);
  Dispatch *dispatch = dispatch_with(NULL);
  if (!dispatch && (dispatch = calloc(1, sizeof *dispatch))) {
    dispatch->older = newest_dispatch;
    store_pointer(&newest_dispatch, dispatch);
  }
  if (dispatch) {
    store_pointer(&dispatch->key, dispatch);
    dispatch->id = ++ids;
  }
  unlock(&ring_mutex);
  return dispatch;
}

static const void *find_in_chain(const BaseInStructure *link, uint32_t type) {
  while (link && link->sType != type) link = link->pNext;
  return link;
}

/* Sends a message that has one word after its handle. */
static void report_call(enum Message message, const Dispatch *next, uint32_t stack, Handle object, uint32_t word) {
  if (!begin_call(message, next->id, stack, object)) return;
  put(word);
  send_call();
}
