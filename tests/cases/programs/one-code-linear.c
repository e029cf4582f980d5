/* The program recovers only from OUT_OF_POOL_MEMORY, as the specification allows for a pool with no free flag. hasvk returns FRAGMENTED_POOL, so it aborts there. */
#include "engine.h"

#define IMAGE VK_DESCRIPTOR_TYPE_STORAGE_IMAGE

static VkDescriptorPool image_pool(void) {
  VkDescriptorPoolSize size = {IMAGE, 100};
  VkDescriptorPool pool = VK_NULL_HANDLE;
  vkCreateDescriptorPool(device, &(VkDescriptorPoolCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, 0, 0, 1000, 1, &size}, 0, &pool);
  return checked(pool);
}

int main(int argc, char **argv) {
  start(argc, argv);
  VkDescriptorSetLayoutBinding binding = {0, IMAGE, 1, VK_SHADER_STAGE_ALL};
  vkCreateDescriptorSetLayout(device, &(VkDescriptorSetLayoutCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, 0, 0, 1, &binding}, 0, &layout);
  VkDescriptorPool pool = image_pool();
  for (int i = 0; i < 2000; i++) {
    VkDescriptorSet set;
    VkResult result = take(pool, layout, &set);
    if (fixed ? REFUSED(result) : result == VK_ERROR_OUT_OF_POOL_MEMORY) result = take(pool = image_pool(), layout, &set);
    if (result) abort();
  }
  return finish();
}
