// An engine in a shared library, with an inlined wrapper, as a symbolizer meets it in a real game.
#include <vulkan/vulkan.h>

namespace gfx {
struct Allocator {
  VkDevice device;
  VkDescriptorPool pool;

  __attribute__((always_inline)) inline VkDescriptorSet allocate(VkDescriptorSetLayout layout) const {
    VkDescriptorSetAllocateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr, pool, 1, &layout};
    VkDescriptorSet set;
    vkAllocateDescriptorSets(device, &info, &set);  // innermost
    return set;
  }
};

__attribute__((noinline)) bool bind(const Allocator &allocator, VkDescriptorSetLayout layout) {
  return allocator.allocate(layout) != VK_NULL_HANDLE;  // wrapper
}
}  // namespace gfx

extern "C" int engine_draw(VkDevice device, VkDescriptorPool pool, VkDescriptorSetLayout layout) {
  return gfx::bind({device, pool}, layout) ? 5 : 0;  // entry
}
