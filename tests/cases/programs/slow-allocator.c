/* The pool's allocation callbacks sleep, which sets a known lower bound on the time in the driver. */
#include "app.h"
#include <unistd.h>

static void *slow_allocate(void *data, size_t size, size_t alignment, VkSystemAllocationScope scope) {
  usleep(20000);
  return aligned_alloc(alignment, size);
}

static void *reallocate(void *data, void *old, size_t size, size_t alignment, VkSystemAllocationScope scope) { return realloc(old, size); }

static void slow_free(void *data, void *memory) {
  usleep(30000);
  free(memory);
}

int main(int argc, char **argv) {
  start(argc, argv);
  VkAllocationCallbacks slow = {0, slow_allocate, reallocate, slow_free};
  VkDescriptorPoolCreateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, 0, FREEABLE, 1, 1, &(VkDescriptorPoolSize){UNIFORM, 1}};
  VkDescriptorPool pool;
  VkDescriptorSet set;
  vkCreateDescriptorPool(device, &info, &slow, &pool);
  take(pool, make_layout(1, 0), &set);
  give(pool, set);
  vkResetDescriptorPool(device, pool, 0);
  vkDestroyDescriptorPool(device, pool, &slow);
  vkDestroyDescriptorPool(device, VK_NULL_HANDLE, 0);
  return finish();
}
