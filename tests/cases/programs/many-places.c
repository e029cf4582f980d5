/* Seventy call sites each free a set of their own named pool, which lacks FREE_DESCRIPTOR_SET_BIT. With `refused`,
   each exceeds its pool's limits and continues instead. With a second argument, the program aborts at its end. */
#define INSTANCE_EXTENSIONS 0, 0, 1, (const char *[]){"VK_EXT_debug_utils"}
#define DEVICE_EXTENSIONS
#include "app.h"

static int is_refused;

static __attribute__((noinline)) void misuse(const char *name) {
  static uint32_t count;
  VkDescriptorSetLayout layout = make_layout(++count, 0);
  VkDescriptorPool pool = make_pool(0, 1, count, 0);
  VkDebugUtilsObjectNameInfoEXT info = {VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT, 0, VK_OBJECT_TYPE_DESCRIPTOR_POOL, (uint64_t)pool, name};
  ((PFN_vkSetDebugUtilsObjectNameEXT)vkGetInstanceProcAddr(instance, "vkSetDebugUtilsObjectNameEXT"))(device, &info);
  VkDescriptorSet set;
  take(pool, layout, &set);
  if (is_refused) take(pool, layout, &set);
  else give(pool, set);
  end_frame();
}

#define TEN(X, n) X(n##0) X(n##1) X(n##2) X(n##3) X(n##4) X(n##5) X(n##6) X(n##7) X(n##8) X(n##9)
#define ALL(X) TEN(X, 0) TEN(X, 1) TEN(X, 2) TEN(X, 3) TEN(X, 4) TEN(X, 5) TEN(X, 6)
#define PLACE(n) static __attribute__((noinline)) void place_##n(void) { misuse("#" #n ": a pool"); __asm__ volatile(""); }
#define CALL(n) place_##n();
ALL(PLACE)

int main(int argc, char **argv) {
  start(argc, argv);
  is_refused = !strcmp(argv[1], "refused");
  ALL(CALL)
  if (argc > 2) abort();
  return finish();
}
