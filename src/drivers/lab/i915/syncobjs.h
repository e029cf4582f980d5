/* Synchronization objects. No commands are executed, so a submission is complete at once and every wait succeeds. Only
   the value of a timeline is kept, because a program can read it. The caller holds the shim's lock. */

enum { MAX_SYNCOBJS = 1 << 20 };

typedef struct {
  uint64_t point;
  uint32_t next_free, is_open;
} Syncobj;

/* Indexed by handle. Handle 0 is invalid, and ends the free list. */
static Syncobj syncobjs[MAX_SYNCOBJS];
static uint32_t last_syncobj, free_syncobjs;

static int is_syncobj(uint32_t handle) { return handle <= last_syncobj && syncobjs[handle].is_open; }

static int create_syncobj(uint32_t *handle) {
  if (!free_syncobjs && last_syncobj + 1 == MAX_SYNCOBJS) return -ENOMEM;
  *handle = free_syncobjs ? free_syncobjs : ++last_syncobj;
  free_syncobjs = syncobjs[*handle].next_free;
  syncobjs[*handle] = (Syncobj){.is_open = 1};
  return 0;
}

static int destroy_syncobj(uint32_t handle) {
  if (!is_syncobj(handle)) return -EINVAL;
  syncobjs[handle] = (Syncobj){.next_free = free_syncobjs};
  free_syncobjs = handle;
  return 0;
}

static int signal_point(uint32_t handle, uint64_t point) {
  if (!is_syncobj(handle)) return -ENOENT;
  if (point > syncobjs[handle].point) syncobjs[handle].point = point;
  return 0;
}

static int signal_timelines(const DrmSyncobjTimelineArray *array) {
  int error = 0;
  for (uint32_t i = 0; i < array->count && !error; i++) error = signal_point(array->handles[i], array->points[i]);
  return error;
}

static int query_timelines(const DrmSyncobjTimelineArray *array) {
  for (uint32_t i = 0; i < array->count; i++) {
    if (!is_syncobj(array->handles[i])) return -ENOENT;
    array->points[i] = syncobjs[array->handles[i]].point;
  }
  return 0;
}

static int submit(const I915Execbuffer *submission) {
  const I915Extension *extension = submission->flags & I915_EXEC_USE_EXTENSIONS ? submission->extensions : NULL;
  while (extension && extension->name != I915_EXECBUFFER_EXT_TIMELINE_FENCES) extension = extension->next;
  const I915TimelineFences *timelines = (const I915TimelineFences *)extension;
  int error = 0;
  for (uint64_t i = 0; timelines && i < timelines->count && !error; i++) {
    I915ExecFence fence = timelines->fences[i];
    if (fence.flags & I915_EXEC_FENCE_SIGNAL) error = signal_point(fence.handle, timelines->points[i]);
  }
  return error;
}
