/* Pairs of programs, one correct and one not, that look alike in a single run. The argument selects a program. */
#include "app.h"
#include <unistd.h>

static VkDescriptorPool pool, other;
static VkDescriptorSetLayout layout;
static VkDescriptorSet set, sets[16];

static __attribute__((noinline)) void draw_shadows(void) { take(pool, layout, &set); __asm__ volatile(""); }
static __attribute__((noinline)) void load_texture(void) { take(other, layout, &sets[0]); __asm__ volatile(""); }

int main(int argc, char **argv) {
  start(argc, argv);
  layout = make_layout(1, 0);
  VkDescriptorSetLayout large = make_layout(2, 0);
  pool = make_pool(0, 10, 10, 0);
#define IS(name) (strcmp(argv[1], name) == 0)
  if (IS("halves-its-batch")) {
    for (int frame = 0, count; frame < 30; frame++, end_frame()) {
      vkResetDescriptorPool(device, pool, 0);
      for (count = 16; take_n(pool, layout, count, sets);) count /= 2;
    }
  } else if (IS("gives-up-on-a-batch")) {
    VkResult result = take_n(pool, layout, 16, sets);
    draw_shadows();
    if (result) return 1;
  } else if (IS("fails-much-later")) {
    while (take(pool, layout, &set) == VK_SUCCESS) {}
    for (int frame = 0; frame < 300; frame++) end_frame();
    return 1;
  } else if (IS("loads-slowly")) {
    other = make_pool(0, 1000, 1000, 0);
    for (int i = 0; i < 650; i++, usleep(10000)) load_texture(), take(pool, large, &set);
  } else if (IS("makes-a-pool-for-each")) {
    for (int i = 0; i < 400; i++) other = make_pool(0, 1, 1, 0), load_texture(), take(pool, large, &set);
  } else if (IS("flushes-for-ever")) {
    for (;; end_frame(), usleep(1000)) draw_shadows();
  } else if (IS("one-of-two-leaks")) {
    pool = make_pool(0, 1000, 1000, 0);
    other = make_pool(0, 1000, 1000, 0);
    for (int frame = 0; frame < 100; frame++, end_frame()) {
      vkResetDescriptorPool(device, pool, 0);
      for (int i = 0; i < 1200; i++) draw_shadows();
      load_texture();
    }
  }
  return finish();
}
