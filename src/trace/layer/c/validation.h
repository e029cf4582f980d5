/* With --validate, passes on what the validation layer below us says, with the stack of the call. */

enum Validation { LAYER_BELOW, LAYER_MESSAGE, POOL_IN_USE };
enum { MAX_OBJECTS = 16, POOL_USERS = 1 << 10 };

/* The stack of the hooked call that this thread is in. It is taken beforehand, because some builds
   of the validation layer have no unwind tables. */
static THREAD_LOCAL uint32_t call_stack;

/* The layer calls this on the thread of the offending call, before the driver gets that call. */
static uint32_t CALL tell_message(uint32_t severity, uint32_t types, const DebugUtilsMessengerCallbackDataEXT *data, void *output) {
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

/* The loader skips a layer without a word, so poolscope is told which libraries are really below us. */
static void tell_layers_below(const LayerDeviceLink *link) {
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

/* The layer prints only while there is no messenger, so we print for a program that counts on that. */
static int expects_printing(const InstanceCreateInfo *info) {
  return is_among("VK_LAYER_KHRONOS_validation", info->ppEnabledLayerNames, info->enabledLayerCount) &&
         !is_among("VK_EXT_debug_utils", info->ppEnabledExtensionNames, info->enabledExtensionCount) &&
         !is_among("VK_EXT_debug_report", info->ppEnabledExtensionNames, info->enabledExtensionCount);
}

typedef Result(CALL *MakeInstance)(const void *info, const void *allocator, void **instance);

/* Makes the instance with VK_EXT_debug_utils, and gives it our messenger beside any of the program's. */
static Result create_validated(Dispatch *next, const LayerDeviceLink *link, const InstanceCreateInfo *asked, const void *allocator, void **instance) {
  InstanceCreateInfo info = *asked;
  const char **names = malloc((info.enabledExtensionCount + 1) * sizeof *names);
  if (!names) return RESULT_ERROR_OUT_OF_HOST_MEMORY;
  uint32_t count = info.enabledExtensionCount;
  for (uint32_t i = 0; i < count; i++) names[i] = info.ppEnabledExtensionNames[i];
  names[count] = "VK_EXT_debug_utils";
  info.enabledExtensionCount += !is_among(names[count], names, count);
  info.ppEnabledExtensionNames = names;
  Result result = ((MakeInstance)next->get_next(NULL, "vkCreateInstance"))(&info, allocator, instance);
  free(names);
  if (result != RESULT_SUCCESS) return result;

  const DebugUtilsMessengerCreateInfoEXT messenger = {
    .sType = STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
    .messageSeverity = DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT | DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
    .messageType = DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT,
    .pfnUserCallback = (Function)tell_message,
    .pUserData = expects_printing(asked) ? stdout : NULL,
  };
  Create create = (Create)next->get_next(*instance, "vkCreateDebugUtilsMessengerEXT");
  if (create && create(*instance, &messenger, NULL, &next->messenger) == RESULT_SUCCESS) {
    next->DestroyMessenger = next->get_next(*instance, "vkDestroyDebugUtilsMessengerEXT");
    tell_layers_below(link);
  }
  return result;
}

static void destroy_messenger(Dispatch *next) {
  if (next->DestroyMessenger) ((Destroy)next->DestroyMessenger)(next->instance, next->messenger, NULL);
  next->DestroyMessenger = NULL;
}

/* Threads take turns at our questions, and a refused call goes no further, so the validation layer
   may never see two calls on one pool meet. We see it here, from the start of each call to its end.
   The ring's mutex guards the table. A pool whose entry is taken by another is not watched. */
typedef struct {
  uint64_t pool;
  uint32_t thread, stack;
} PoolUser;

static PoolUser pool_users[POOL_USERS];

/* Gives the entry to leave once the call has returned, if it took one. */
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

/* These hooks are wrapped, with the pool that each must have to itself. Parameters are named from the last, as in work_hooks.h. */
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

/* It leaves the pool first, because another thread's new pool may get the handle before this returns. */
static void CALL WatchedDestroyDescriptorPool(void *device, Handle pool, const void *allocator) {
  call_stack = stack_number(nanoseconds());
  leave_pool(enter_pool(device, pool));
  DestroyDescriptorPool(device, pool, allocator);
  call_stack = 0;
}

#define WATCHED_HOOKS(X) WATCHED_WITH_RESULT(X) WATCHED_WITHOUT_RESULT(X) X(DestroyDescriptorPool,)
