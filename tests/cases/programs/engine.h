/* The parts of a small engine: one command buffer for each frame, and a correct allocator that chains pools. Include this instead of app.h. */
#include <time.h>
#include <unistd.h>
#include "app.h"
#include "dispatch.h"

static VkDescriptorSetLayout layout;
static VkCommandBuffer commands;

/* Starts Vulkan, with a layout of one uniform buffer and a pipeline that reads it. */
static inline void start_engine(int argc, char **argv) {
  start(argc, argv);
  make_pipeline(layout = make_layout(1, 0));
}

/* Exits if the pool could not be created, which is a correct way to handle that failure. */
static inline VkDescriptorPool checked(VkDescriptorPool pool) {
  if (!pool) exit(9);
  return pool;
}

/* Returns true if the file $CACHE did not exist, and creates it. */
static inline int is_first_launch(void) { return getenv("CACHE") && fopen(getenv("CACHE"), "wx"); }

static inline VkCommandBuffer begin_commands(void) {
  vkAllocateCommandBuffers(device, &(VkCommandBufferAllocateInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, 0, command_pool, 0, 1}, &commands);
  vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO});
  vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
  return commands;
}

static inline void bind(VkDescriptorSet set) { vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline_layout, 0, 1, &set, 0, 0); }

static inline void draw(VkDescriptorSet set) {
  bind(set);
  vkCmdDispatch(commands, 1, 1, 1);
}

static inline void submit_and_wait(uint32_t count, VkCommandBuffer *buffers) {
  vkQueueSubmit(queue, 1, &(VkSubmitInfo){VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = count, .pCommandBuffers = buffers}, VK_NULL_HANDLE);
  vkQueueWaitIdle(queue);
}

static inline void submit_commands(void) {
  vkEndCommandBuffer(commands);
  submit_and_wait(1, &commands);
  vkFreeCommandBuffers(device, command_pool, 1, &commands);
}

#define MAX_CHAINED_POOLS 64

typedef struct {
  VkDescriptorPool pools[MAX_CHAINED_POOLS];
  int created, current, sets_per_pool;
} Chain;

static inline void chain_reset(Chain *chain) {
  for (int i = 0; i < chain->created; i++) vkResetDescriptorPool(device, chain->pools[i], 0);
  chain->current = 0;
}

/* Returns a written set, from the next pool if the allocation fails in the current one. */
static __attribute__((noinline, unused)) VkDescriptorSet chain_allocate(Chain *chain) {
  for (; chain->current < MAX_CHAINED_POOLS; chain->current++) {
    if (chain->current == chain->created) chain->pools[chain->created++] = checked(make_pool(0, chain->sets_per_pool, chain->sets_per_pool, 0));
    VkDescriptorSet set;
    VkResult result = take(chain->pools[chain->current], layout, &set);
    if (result == VK_SUCCESS) {
      use(set);
      return set;
    }
    if (!REFUSED(result)) break;
  }
  exit(9);
}

static inline double milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}
