/* Correct: the program caches command buffers, each with its set. With one more pool it records fewer of them, and submits the same work. */
#include "engine.h"

#define OBJECTS 24
#define VISIBLE 8

typedef struct {
  VkCommandBuffer commands;
  VkDescriptorSet set;
  VkDescriptorPool pool;
  int last_frame;
} Object;

static Object objects[OBJECTS];
static VkDescriptorPool pool;
static int capacity = 16, cached;

static void evict_oldest(void) {
  Object *oldest = 0;
  for (Object *object = objects; object < objects + OBJECTS; object++)
    if (object->commands && (!oldest || object->last_frame < oldest->last_frame)) oldest = object;
  vkFreeCommandBuffers(device, command_pool, 1, &oldest->commands);
  give(oldest->pool, oldest->set);
  oldest->commands = VK_NULL_HANDLE;
  cached--;
}

static void record(Object *object) {
  if (cached == capacity) evict_oldest();
  while (take(pool, layout, &object->set)) {
    pool = checked(make_pool(FREEABLE, 20, 20, 0));
    capacity += 16;
  }
  object->pool = pool;
  use(object->set);
  object->commands = begin_commands();
  draw(object->set);
  vkEndCommandBuffer(commands);
  cached++;
}

int main(int argc, char **argv) {
  start_engine(argc, argv);
  pool = checked(make_pool(FREEABLE, 20, 20, 0));
  for (int frame = 1; frame <= 48; frame++) {
    VkCommandBuffer visible[VISIBLE];
    for (int i = 0; i < VISIBLE; i++) {
      Object *object = &objects[(frame + i) % OBJECTS];
      if (!object->commands) record(object);
      object->last_frame = frame;
      visible[i] = object->commands;
    }
    submit_and_wait(VISIBLE, visible);
  }
  return finish();
}
