/* Makes calls whose counts are known, for the tests of what the layer observes. The argument names the case. */
#include <pthread.h>
#include <signal.h>

#define INSTANCE_EXTENSIONS
#define DEVICE_EXTENSIONS .enabledExtensionCount = 2, .ppEnabledExtensionNames = (const char *[]){"VK_KHR_synchronization2", "VK_EXT_inline_uniform_block"}
#include "../cases/programs/app.h"

#define PRIMARY VK_COMMAND_BUFFER_LEVEL_PRIMARY

static VkPipeline pipeline;
static pthread_mutex_t queue_mutex = PTHREAD_MUTEX_INITIALIZER;

static void create_pipeline(void) {
  /* A compute shader whose main function is empty. */
  static const uint32_t code[] = {
    0x07230203, 0x10000, 0, 5, 0, 0x20011, 1, 0x3000e, 0, 1, 0x5000f, 5, 1, 0x6e69616d, 0, 0x60010, 1, 17, 1, 1, 1,
    0x20013, 2, 0x30021, 3, 2, 0x50036, 2, 1, 0, 3, 0x200f8, 4, 0x100fd, 0x10038,
  };
  VkComputePipelineCreateInfo info = {VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_COMPUTE_BIT, .pName = "main"}};
  vkCreateShaderModule(device, &(VkShaderModuleCreateInfo){VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, 0, 0, sizeof code, code}, 0, &info.stage.module);
  vkCreatePipelineLayout(device, &(VkPipelineLayoutCreateInfo){VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO}, 0, &info.layout);
  vkCreateComputePipelines(device, 0, 1, &info, 0, &pipeline);
}

static VkCommandPool create_command_pool(void) {
  VkCommandPool pool;
  vkCreateCommandPool(device, &(VkCommandPoolCreateInfo){VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, 0, VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT}, 0, &pool);
  return pool;
}

static VkCommandBuffer allocate_commands(VkCommandPool pool, VkCommandBufferLevel level) {
  VkCommandBuffer commands;
  vkAllocateCommandBuffers(device, &(VkCommandBufferAllocateInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, 0, pool, level, 1}, &commands);
  return commands;
}

/* Records `dispatches`, and then executes `secondary` twice if there is one. */
static VkCommandBuffer record(VkCommandBuffer commands, int dispatches, VkCommandBuffer secondary) {
  VkCommandBufferInheritanceInfo inheritance = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO};
  vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, 0, VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT, &inheritance});
  vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
  while (dispatches--) vkCmdDispatch(commands, 1, 1, 1);
  if (secondary) vkCmdExecuteCommands(commands, 2, (VkCommandBuffer[]){secondary, secondary});
  vkEndCommandBuffer(commands);
  return commands;
}

static void submit(VkCommandBuffer commands, const void *chain) {
  pthread_mutex_lock(&queue_mutex);
  vkQueueSubmit(queue, 1, &(VkSubmitInfo){VK_STRUCTURE_TYPE_SUBMIT_INFO, chain, .commandBufferCount = 1, .pCommandBuffers = &commands}, 0);
  vkQueueWaitIdle(queue);
  pthread_mutex_unlock(&queue_mutex);
}

static void submit2(VkCommandBuffer commands) {
  VkCommandBufferSubmitInfo one = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, 0, commands};
  VkSubmitInfo2 info = {VK_STRUCTURE_TYPE_SUBMIT_INFO_2, .commandBufferInfoCount = 1, .pCommandBufferInfos = &one};
  pthread_mutex_lock(&queue_mutex);
  ((PFN_vkQueueSubmit2)vkGetDeviceProcAddr(device, "vkQueueSubmit2KHR"))(queue, 1, &info, 0);
  vkQueueWaitIdle(queue);
  pthread_mutex_unlock(&queue_mutex);
}

/* Submits 3 + 3 + 25 + 1 + 2 = 34 dispatches in each of 10 rounds. */
static void *submit_work(void *unused) {
  for (int round = 0; round < 10; round++) {
    VkCommandPool pool = create_command_pool();
    VkCommandBuffer commands = allocate_commands(pool, PRIMARY);
    record(commands, 100, 0);
    submit(record(commands, 3, 0), 0);
    submit2(commands);
    submit(record(commands, 5, record(allocate_commands(pool, VK_COMMAND_BUFFER_LEVEL_SECONDARY), 10, 0)), 0);
    vkResetCommandPool(device, pool, 0);
    submit(record(commands, 1, 0), 0);
    vkFreeCommandBuffers(device, pool, 2, (VkCommandBuffer[]){commands, 0});
    submit(record(allocate_commands(pool, PRIMARY), 2, 0), 0);
    vkDestroyCommandPool(device, pool, 0);
  }
  return unused;
}

int main(int argc, char **argv) {
  start(argc, argv);
  VkDescriptorSetLayout layout = make_layout(1, 0);
  VkDescriptorPool pool = make_pool(0, 4, 4, 0);
  VkDescriptorSet set;
  if (!strcmp(argv[1], "threads")) {
    create_pipeline();
    pthread_t threads[4];
    for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, submit_work, 0);
    for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
  } else if (!strcmp(argv[1], "endless-frames")) {
    signal(SIGTERM, SIG_IGN);
    create_pipeline();
    VkCommandBuffer commands = record(allocate_commands(create_command_pool(), PRIMARY), 3, 0);
    for (;;) {
      vkResetDescriptorPool(device, pool, 0);
      take(pool, layout, &set);
      use(set);
      submit(commands, &(VkFrameBoundaryEXT){VK_STRUCTURE_TYPE_FRAME_BOUNDARY_EXT, 0, VK_FRAME_BOUNDARY_FRAME_END_BIT_EXT});
    }
  } else if (!strcmp(argv[1], "overcommits")) {
    VkDescriptorPoolInlineUniformBlockCreateInfo blocks = {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO, 0, 1};
    VkDescriptorPoolSize sizes[] = {{UNIFORM, 4}, {VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK, 16}};
    vkCreateDescriptorPool(device, &(VkDescriptorPoolCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, &blocks, 0, 4, 2, sizes}, 0, &pool);
    layout = make_layout(1, 1);
    for (int i = 0; i < 100; i++) take(pool, layout, &set);
  } else if (!strcmp(argv[1], "ignores-failed-creation")) {
    pool = (VkDescriptorPool)0x1230;
    vkCreateDescriptorPool(device, &(VkDescriptorPoolCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, .maxSets = 1}, 0, &pool);
    vkResetDescriptorPool(device, pool, 0);
  }
  return finish();
}
