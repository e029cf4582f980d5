/* Correct: when its pool is full, the program draws with push descriptors. Its first launch creates the file $CACHE, and does extra work. */
#define INSTANCE_EXTENSIONS
#define DEVICE_EXTENSIONS .enabledExtensionCount = 1, .ppEnabledExtensionNames = (const char *[]){"VK_KHR_push_descriptor"}
#include "engine.h"

static VkPipeline push_pipeline;
static VkPipelineLayout push_pipeline_layout;

static void make_push_pipeline(void) {
  VkDescriptorSetLayoutBinding binding = {0, UNIFORM, 1, VK_SHADER_STAGE_ALL};
  VkDescriptorSetLayoutCreateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, 0, VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT_KHR, 1, &binding};
  VkDescriptorSetLayout push_layout;
  vkCreateDescriptorSetLayout(device, &info, 0, &push_layout);
  make_pipeline(push_layout);
  push_pipeline = pipeline;
  push_pipeline_layout = pipeline_layout;
}

static void push_and_draw(void) {
  PFN_vkCmdPushDescriptorSetKHR push = (void *)vkGetDeviceProcAddr(device, "vkCmdPushDescriptorSetKHR");
  VkWriteDescriptorSet write = {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, 0, 0, 0, 0, 1, UNIFORM, .pBufferInfo = &(VkDescriptorBufferInfo){buffer, 0, 256}};
  vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, push_pipeline);
  push(commands, VK_PIPELINE_BIND_POINT_COMPUTE, push_pipeline_layout, 0, 1, &write);
  vkCmdDispatch(commands, 1, 1, 1);
}

int main(int argc, char **argv) {
  start(argc, argv);
  make_push_pipeline();
  make_pipeline(layout = make_layout(1, 0));
  VkDescriptorPool pool = checked(make_pool(0, 32, 32, 0));
  int extra_draws = is_first_launch() ? 5 : 0;
  for (int frame = 0; frame < 20; frame++) {
    vkResetDescriptorPool(device, pool, 0);
    begin_commands();
    for (int i = 0, full = 0; i < 40 + (frame == 0 ? extra_draws : 0); i++) {
      VkDescriptorSet set;
      full = full || take(pool, layout, &set);
      if (full) push_and_draw();
      else use(set), draw(set);
    }
    submit_commands();
  }
  return finish();
}
