/* An object has three sets, and frees them all to the last one's pool. That works while each pool fails after exactly 96 sets, between objects. */
#include "engine.h"

#define OBJECTS 400

static struct {
  VkDescriptorSet sets[3];
  VkDescriptorPool pools[3];
} objects[OBJECTS];

int main(int argc, char **argv) {
  start(argc, argv);
  layout = make_layout(1, 0);
  VkDescriptorPool pool = checked(make_pool(FREEABLE, 96, 96, 0));
  for (int i = 0; i < OBJECTS; i++) {
    for (int j = 0; j < 3; j++) {
      while (take(pool, layout, &objects[i].sets[j])) pool = checked(make_pool(FREEABLE, 96, 96, 0));
      objects[i].pools[j] = pool;
      use(objects[i].sets[j]);
    }
    if (i % 20 == 19) end_frame();
  }
  for (int i = 0; i < OBJECTS; i++)
    for (int j = 0; j < 3; j++) give(objects[i].pools[fixed ? j : 2], objects[i].sets[j]);
  return finish();
}
