/* Uses the Intel shim's buffers and timelines as a driver does. It includes the shim's source, so nothing is preloaded. */

#include "../../src/drivers/lab/i915/shim.c"

#include <assert.h>

enum { THREADS = 4, ROUNDS = 2000, SIZES = 3, PAGE = 4096 };

static int node;

static int call(unsigned number, void *argument) { return ioctl(node, _IO(DRM_IOCTL_TYPE, number), argument); }

/* A buffer must start as zeros, and keep what its thread wrote while other threads create and close theirs. */
static void *use_buffers(void *mark) {
  for (int round = 0; round < ROUNDS; round++) {
    I915GemCreate create = {.size = (uint64_t)PAGE << round % SIZES};
    assert(call(I915_GEM_CREATE, &create) == 0);
    I915GemMmapOffset range = {.handle = create.handle};
    assert(call(I915_GEM_MMAP_OFFSET, &range) == 0);
    void *volatile *words = mmap(NULL, create.size, PROT_READ | PROT_WRITE, MAP_SHARED, node, (off_t)range.offset);
    assert(words != MAP_FAILED);
    size_t last = create.size / sizeof *words - 1;
    assert(words[0] == NULL && words[last] == NULL);
    words[0] = words[last] = mark;
    if (round % 100 == 0) usleep(100);
    assert(words[0] == mark && words[last] == mark);
    munmap((void *)words, create.size);
    assert(call(DRM_GEM_CLOSE, &(DrmObject){create.handle}) == 0);
    assert(create.handle <= THREADS * SIZES);
  }
  return NULL;
}

int main(void) {
  node = open64(RENDER_NODE, O_RDWR);
  pthread_t threads[THREADS];
  char marks[THREADS] = {0};
  for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, use_buffers, &marks[i]);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);

  /* Ranges are reused, and a closed buffer holds no memory. */
  struct stat file;
  assert(fstat(node, &file) == 0 && file.st_size <= THREADS * (PAGE << SIZES) && file.st_blocks == 0);

  assert(call(DRM_GEM_CLOSE, &(DrmObject){1}) == -1 && errno == EINVAL);
  assert(call(I915_GEM_MMAP_OFFSET, &(I915GemMmapOffset){.handle = UINT32_MAX}) == -1 && errno == ENOENT);
  assert(call(I915_GEM_CREATE, &(I915GemCreate){.size = UINT64_MAX}) == -1 && errno == E2BIG);

  /* A submission signals its timeline at once. */
  DrmObject timeline;
  assert(call(DRM_SYNCOBJ_CREATE, &timeline) == 0);
  uint64_t signalled = 7, current = 0;
  I915TimelineFences fences = {.count = 1, .fences = &(I915ExecFence){timeline.handle, I915_EXEC_FENCE_SIGNAL}, .points = &signalled};
  assert(call(I915_GEM_EXECBUFFER2, &(I915Execbuffer){.extensions = &fences.base, .flags = I915_EXEC_USE_EXTENSIONS}) == 0);
  assert(call(DRM_SYNCOBJ_QUERY, &(DrmSyncobjTimelineArray){&timeline.handle, &current, 1, 0}) == 0 && current == signalled);

  /* Another file's ioctls go to the kernel. */
  node = open64("/dev/null", O_RDWR);
  assert(call(DRM_SYNCOBJ_CREATE, &timeline) == -1 && errno == ENOTTY);
  return 0;
}
