/* Draws through engine.cpp until an allocation fails, from a function whose symbol is mangled as in Rust. */
#include "app.h"

int engine_draw(VkDevice device, VkDescriptorPool pool, VkDescriptorSetLayout layout);

void draw_all(void) __asm__("_ZN4game6render8draw_all17h0123456789abcdefE");

__attribute__((noinline)) void draw_all(void) {
  VkDescriptorSetLayout layout = make_layout(1, 0);
  VkDescriptorPool pool = make_pool(0, 4, 4, 0);
  while (engine_draw(device, pool, layout)) {} /* caller */
}

int main(int argc, char **argv) {
  start(argc, argv);
  draw_all();
  abort();
}
