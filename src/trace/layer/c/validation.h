/* With --validate, forwards the messages of the validation layer below this one, each with the stack of its call. */

enum Validation { LAYER_BELOW, LAYER_MESSAGE, POOL_IN_USE };
enum { MAX_OBJECTS = 16, POOL_USERS = 1 << 10 };

/* The stack of the hooked call that this thread is in. It is captured before the call, because some builds of the
   validation layer have no unwind tables. */
static THREAD_LOCAL uint32_t call_stack;

/* The validation layer calls this on the thread of the invalid call, before the call reaches the driver. */
static uint32_t CALL forward_message(uint32_t severity, uint32_t types, const DebugUtilsMessengerCallbackDataEXT *data, void *output) {
  (void)types;
  if (output) fprintf(output, "%s\n", data->pMessage), fflush(output);
  if (!begin_call(VALIDATION, 0, call_stack ? call_stack : stack_number(nanoseconds()), 0)) return 0;
  put(LAYER_MESSAGE);
  put(severity);
  put_text(data->pMessageIdName);
  put_text(data->pMessage);
  uint32_t count = data->objectCount < MAX_OBJECTS ? data->objectCount : MAX_OBJECTS;
  put(count);
  for (uint32_t i = 0; i < count; i++) {
    put(data->pObjects[i].objectType);
    put_handle(data->pObjects[i].objectHandle);
  }
  send_call();
  return 0;
}

/* The loader skips layers silently, so report which libraries are really below this layer. */
static void report_layers_below(const LayerDeviceLink *link) {
  static char path[PATH_BYTES];
  for (; link && begin_call(VALIDATION, 0, 0, 0); link = link->pNext) {
    uint64_t base, end;
    path[0] = 0;
    put(LAYER_BELOW);
    put_text(find_module((const void *)link->pfnNextGetInstanceProcAddr, &base, &end, path, sizeof path) ? path : NULL);
    send_call();
  }
}

static int is_among(const char *name, const char *const *names, uint32_t count) {
  while (count > 0 && strcmp(names[count - 1], name) != 0) count--;
  return count > 0;
}

/* Whether the program relies on the validation layer's default output. That output stops once a messenger exists, so
   this layer then prints the messages instead. */
static int expects_printing(const InstanceCreateInfo *info) {
  return is_among("VK_LAYER_KHRONOS_validation", info->ppEnabledLayerNames, info->enabledLayerCount) &&
         !is_among("VK_EXT_debug_utils", info->ppEnabledExtensionNames, info->enabledExtensionCount) &&
         !is_among("VK_EXT_debug_report", info->ppEnabledExtensionNames, info->enabledExtensionCount);
}

typedef Result(CALL *CreateInstanceFunction)(const void *info, const void *allocator, void **instance);

/* Creates the instance with VK_EXT_debug_utils, and adds this layer's messenger to any that the program creates. */
static Result create_validated(Dispatch *next, const LayerDeviceLink *link, const InstanceCreateInfo *original, const void *allocator, void **instance) {
  InstanceCreateInfo info = *original;
  const char **names = malloc((info.enabledExtensionCount + 1) * sizeof *names);
  if (!names) return RESULT_ERROR_OUT_OF_HOST_MEMORY;
  uint32_t count = info.enabledExtensionCount;
  for (uint32_t i = 0; i < count; i++) names[i] = info.ppEnabledExtensionNames[i];
  names[count] = "VK_EXT_debug_utils";
  info.enabledExtensionCount += !is_among(names[count], names, count);
  info.ppEnabledExtensionNames = names;
  Result result = ((CreateInstanceFunction)next->get_next(NULL, "vkCreateInstance"))(&info, allocator, instance);
  free(names);
  if (result != RESULT_SUCCESS) return result;

  const DebugUtilsMessengerCreateInfoEXT messenger = {
    .sType = STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
    .messageSeverity = DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT | DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
    .messageType = DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT,
    .pfnUserCallback = (Function)forward_message,
    .pUserData = expects_printing(original) ? stdout : NULL,
  };
  Create create = (Create)next->get_next(*instance, "vkCreateDebugUtilsMessengerEXT");
  if (create && create(*instance, &messenger, NULL, &next->messenger) == RESULT_SUCCESS) {
    next->DestroyMessenger = next->get_next(*instance, "vkDestroyDebugUtilsMessengerEXT");
    report_layers_below(link);
  }
  return result;
}

static void destroy_messenger(Dispatch *next) {
  if (next->DestroyMessenger) ((Destroy)next->DestroyMessenger)(next->instance, next->messenger, NULL);
  next->DestroyMessenger = NULL;
}

/* Detects two threads that use one pool at the same time. The validation layer may miss that, because queries
   serialize the threads, and a call that this layer fails never reaches it. ring_mutex guards the table. A pool is
   not watched while its entry is in use for another pool. */
typedef struct {
  uint64_t pool;
  uint32_t thread, stack;
} PoolUser;

static PoolUser pool_users[POOL_USERS];

/* Marks the pool as in use by this thread. Returns the entry to pass to leave_pool after the call, or NULL. */
static PoolUser *enter_pool(void *device, Handle pool) {
  uint32_t id = dispatch_of(device)->id;
  PoolUser user = {pool_hash(id, pool), thread_id(), call_stack};
  PoolUser *entry = &pool_users[user.pool % POOL_USERS];
  if (!pool || !lock_ring()) return NULL;
  PoolUser other = *entry;
  int is_free = other.thread == 0 || other.thread == user.thread;
  if (is_free) *entry = user;
  unlock_ring();
  if (is_free) return entry;
  if (other.pool == user.pool && begin_call(VALIDATION, id, user.stack, pool)) {
    put(POOL_IN_USE);
    put(other.stack);
    send_call();
  }
  return NULL;
}

static void leave_pool(PoolUser *entry) {
  if (!entry || !lock_ring()) return;
  entry->thread = 0;
  unlock_ring();
}

/* The hooks that are wrapped under --validate, each with the pool that it needs exclusive access to, or 0. Parameters
   are named a, b, c and so on from the last, as in work_hooks.h. */
#define WATCHED_WITH_RESULT(X)                                                                                         \
  X(CreateDescriptorPool, 0, 3, P, P, Handle *) X(ResetDescriptorPool, b, 2, L, U) X(FreeDescriptorSets, c, 3, L, U, P) \
  X(AllocateDescriptorSets, b->descriptorPool, 2, const DescriptorSetAllocateInfo *, Handle *)                         \
  X(QueueSubmit, 0, 3, U, P, L) X(QueueSubmit2, 0, 3, U, P, L) X(QueueSubmit2KHR, 0, 3, U, P, L)
#define WATCHED_WITHOUT_RESULT(X)                                                                                      \
  X(UpdateDescriptorSets, 4, U, P, U, P) X(UpdateDescriptorSetWithTemplate, 3, L, L, P)                                \
  X(UpdateDescriptorSetWithTemplateKHR, 3, L, L, P) X(CmdBindDescriptorSets, 7, U, L, U, U, P, U, P)                   \
  X(CmdBindDescriptorSets2, 1, P) X(CmdBindDescriptorSets2KHR, 1, P) DRAWS(X)

#define X(name, pool, count, ...)                                                           \
  static Result CALL Watched##name(void *object, EXPAND(PARAMETERS_##count(__VA_ARGS__))) { \
    call_stack = stack_number(nanoseconds());                                               \
    PoolUser *entry = enter_pool(object, pool);                                             \
    Result result = name(object, ARGUMENTS_##count);                                        \
    leave_pool(entry);                                                                      \
    call_stack = 0;                                                                         \
    return result;                                                                          \
  }
WATCHED_WITH_RESULT(X)
#undef X

#define X(name, count, ...)                                                               \
  static void CALL Watched##name(void *object, EXPAND(PARAMETERS_##count(__VA_ARGS__))) { \
    call_stack = stack_number(nanoseconds());                                             \
    name(object, ARGUMENTS_##count);                                                      \
    call_stack = 0;                                                                       \
  }
WATCHED_WITHOUT_RESULT(X)
#undef X

/* Leaves the pool before destroying it, because another thread's new pool may reuse the handle before this returns.
   */
static void CALL WatchedDestroyDescriptorPool(void *device, Handle pool, const void *allocator) {
  call_stack = stack_number(nanoseconds());
  leave_pool(enter_pool(device, pool));
  DestroyDescriptorPool(device, pool, allocator);
  call_stack = 0;
}

#define WATCHED_HOOKS(X) WATCHED_WITH_RESULT(X) WATCHED_WITHOUT_RESULT(X) X(DestroyDescriptorPool,)
