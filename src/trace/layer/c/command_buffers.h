/* Counts the draws and dispatches recorded in each command buffer, so that they can be counted as work each time it is
   submitted. Resets need no hook: a command buffer that was reset cannot be submitted until it is begun again. */

enum { COMMAND_BUFFER_BUCKETS = 1 << 12 };

typedef struct CommandBuffer {
  struct CommandBuffer *older;
  /* NULL while the entry is unused. */
  void *handle;
  /* ring_mutex guards the device's id and the command pool. */
  uint32_t device;
  Handle pool;
  /* Recording is externally synchronized, so this needs no atomic addition. The padding keeps two threads' counts in
     different cache lines. */
  uint64_t draws, padding[7];
} CommandBuffer;

/* A hash table whose entries are reused but never freed, so that a draw can search it without the lock. */
static void *command_buffers[COMMAND_BUFFER_BUCKETS];

static void **bucket_of(const void *handle) { return &command_buffers[mix(0, (uintptr_t)handle) % COMMAND_BUFFER_BUCKETS]; }

static CommandBuffer *entry_with(void **bucket, const void *handle) {
  CommandBuffer *entry = load_pointer(bucket);
  while (entry && load_pointer(&entry->handle) != handle) entry = entry->older;
  return entry;
}

static CommandBuffer *command_buffer_of(const void *handle) { return handle ? entry_with(bucket_of(handle), handle) : NULL; }

static uint64_t draws_in(const void *handle) {
  const CommandBuffer *entry = command_buffer_of(handle);
  return entry ? load_long(&entry->draws) : 0;
}

static void record_draws(const void *handle, uint64_t draws) {
  CommandBuffer *entry = command_buffer_of(handle);
  if (entry) store_long(&entry->draws, load_long(&entry->draws) + draws);
}

/* The handle may still have an entry, if its device was destroyed before its command pool. */
static void add_command_buffer(void *handle, uint32_t device, Handle pool) {
  void **bucket = bucket_of(handle);
  CommandBuffer *entry = entry_with(bucket, handle);
  if (!entry) entry = entry_with(bucket, NULL);
  if (!entry) {
    if (!(entry = calloc(1, sizeof *entry))) return;
    entry->older = *bucket;
    store_pointer(bucket, entry);
  }
  entry->device = device;
  entry->pool = pool;
  store_pointer(&entry->handle, handle);
}

static Result CALL AllocateCommandBuffers(void *device, const CommandBufferAllocateInfo *info, void **handles) {
  const Dispatch *next = dispatch_of(device);
  Result result = ((Result(CALL *)(void *, const void *, void **))next->AllocateCommandBuffers)(device, info, handles);
  if (result != RESULT_SUCCESS) return result;
  lock(&ring_mutex);
  for (uint32_t i = 0; i < info->commandBufferCount; i++) add_command_buffer(handles[i], next->id, info->commandPool);
  unlock(&ring_mutex);
  return result;
}

static void CALL FreeCommandBuffers(void *device, Handle pool, uint32_t count, void *const *handles) {
  for (uint32_t i = 0; i < count; i++) {
    CommandBuffer *entry = command_buffer_of(handles[i]);
    if (entry) store_pointer(&entry->handle, NULL);
  }
  ((void(CALL *)(void *, Handle, uint32_t, const void *))dispatch_of(device)->FreeCommandBuffers)(device, pool, count, handles);
}

static void CALL DestroyCommandPool(void *device, Handle pool, const void *allocator) {
  const Dispatch *next = dispatch_of(device);
  lock(&ring_mutex);
  for (int i = 0; i < COMMAND_BUFFER_BUCKETS; i++) {
    for (CommandBuffer *entry = command_buffers[i]; entry; entry = entry->older) {
      if (entry->device == next->id && entry->pool == pool) store_pointer(&entry->handle, NULL);
    }
  }
  unlock(&ring_mutex);
  ((Destroy)next->DestroyCommandPool)(device, pool, allocator);
}

static Result CALL BeginCommandBuffer(void *commands, const void *info) {
  CommandBuffer *entry = command_buffer_of(commands);
  if (entry) store_long(&entry->draws, 0);
  return ((Result(CALL *)(void *, const void *))dispatch_of(commands)->BeginCommandBuffer)(commands, info);
}

/* The secondary command buffers' counts are final here, because recording one again invalidates this one. */
static void CALL CmdExecuteCommands(void *commands, uint32_t count, void *const *secondaries) {
  for (uint32_t i = 0; i < count; i++) record_draws(commands, draws_in(secondaries[i]));
  ((void(CALL *)(void *, uint32_t, const void *))dispatch_of(commands)->CmdExecuteCommands)(commands, count, secondaries);
}

static uint64_t draws_in_SubmitInfo(const SubmitInfo *info) {
  uint64_t draws = 0;
  for (uint32_t i = 0; i < info->commandBufferCount; i++) draws += draws_in(info->pCommandBuffers[i]);
  return draws;
}

static uint64_t draws_in_SubmitInfo2(const SubmitInfo2 *info) {
  uint64_t draws = 0;
  for (uint32_t i = 0; i < info->commandBufferInfoCount; i++) draws += draws_in(info->pCommandBufferInfos[i].commandBuffer);
  return draws;
}
