/* Things that real programs do with their pools. The first argument selects one behaviour. */
#include "app.h"
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <sys/wait.h>
#include <unistd.h>

static VkDescriptorSetLayout layout;

/* Allocates sets from pools of ten, and creates another pool when an allocation fails. */
static void *grow(void *count) {
  VkDescriptorPool pool = make_pool(0, 10, 10, 0);
  for (intptr_t i = 0; i < (intptr_t)count; i++) {
    VkDescriptorSet set = (VkDescriptorSet)1;
    if (take(pool, layout, &set)) {
      if (set != VK_NULL_HANDLE) abort();
      take(pool = make_pool(0, 10, 10, 0), layout, &set);
    }
    use(set);
  }
  return NULL;
}

static void *give_up(void *unused) {
  VkDescriptorPool pool = make_pool(0, 1, 1, 0);
  VkDescriptorSet set;
  while (!take(pool, layout, &set)) {}
  return unused;
}

static void *grow_for_ever(void *unused) {
  for (VkDescriptorPool pool = make_pool(0, 1, 1, 0);; vkResetDescriptorPool(device, pool, 0)) {
    take(pool, layout, &(VkDescriptorSet){0});
  }
  return unused;
}

static VkDescriptorPool frame_pools[2];
static int frame_pool;

static __attribute__((noinline)) void take_from_frame(int count) {
  for (VkDescriptorSet set; count > 0; count--) {
    if (take(frame_pools[frame_pool], layout, &set)) take(frame_pools[++frame_pool], layout, &set);
    use(set);
  }
}

static void say(const char *line) {
  fprintf(stderr, "%s\n", line);
}

/* Overwrites the memory that the layer shares with poolscope with pseudo-random words. */
static void scribble(unsigned seed) {
  char line[4096];
  FILE *maps = fopen("/proc/self/maps", "r");
  srand(seed);
  while (fgets(line, sizeof line, maps)) {
    if (!strstr(line, ".mailbox") && !strstr(line, "/control")) continue;
    uint32_t *words = (uint32_t *)strtoull(line, NULL, 16);
    for (int i = 0; i < 64; i++) words[i] = rand();
  }
  fclose(maps);
}

static void give_up_once(void) {
  give_up(NULL);
}

#define IS(name) (!strcmp(argv[1], name))

int main(int argc, char **argv) {
  start(1, argv);
  layout = make_layout(1, 0);
  VkDescriptorSet set;
  pthread_t threads[4];
  if (IS("threads") || IS("one-thread-gives-up")) {
    for (int i = 0; i < 4; i++) pthread_create(&threads[i], NULL, i == 0 && !IS("threads") ? give_up : grow, (void *)505);
    for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);
  } else if (IS("instances")) {
    /* The second instance is created while the first exists, and both are destroyed before the third. */
    grow((void *)15);
    VkInstance first_instance = instance;
    VkDevice first = device;
    for (int i = 0; i < 2; i++) {
      start(1, argv);
      layout = make_layout(1, 0);
      grow((void *)15);
      if (i > 0) break;
      vkDestroyDevice(first, 0);
      vkDestroyInstance(first_instance, 0);
      finish();
    }
  } else if (IS("forks")) {
    if (fork() == 0) _exit(0);
    wait(NULL);
    grow((void *)15);
  } else if (IS("echoes")) {
    grow((void *)15);
    for (int c; (c = getchar()) != EOF;) fputc(c, stderr);
  } else if (IS("retries-one-pool")) {
    VkDescriptorPool pool = make_pool(0, 1, 1, 0);
    for (int i = 0; i < 2; i++) while (take(pool, layout, &set)) usleep(1000);
  } else if (IS("doubles-the-wrong-size")) {
    VkDescriptorSetLayout storage = make_layout(1, 1);
    for (uint32_t size = 16; take(make_pool(0, size, size, 0), storage, &set);) size *= 2;
  } else if (IS("doubles-until-it-fits")) {
    VkDescriptorSetLayout large = make_layout(12, 0);
    for (uint32_t size = 1; take(make_pool(0, 1, size, 0), large, &set);) size *= 2;
  } else if (IS("ignores-sigterm")) {
    signal(SIGTERM, SIG_IGN);
    signal(SIGINT, SIG_IGN);
    grow((void *)15);
    give_up(NULL);
    say("ready");
    for (;;) pause();
  } else if (IS("outlives-poolscope")) {
    VkDescriptorPool pool = make_pool(0, 1, 1, 0);
    take(pool, layout, &set);
    say("ready");
    getchar();
    say(take(pool, layout, &set) ? "failed" : "allocated");
  } else if (IS("fails-by-itself")) {
    grow((void *)15);
    exit(7);
  } else if (IS("dies-in-a-call")) {
    grow((void *)15);
    pthread_create(&threads[0], NULL, grow_for_ever, NULL);
    usleep(50000);
    kill(getpid(), SIGKILL);
  } else if (IS("scribbles")) {
    grow((void *)15);
    scribble(atoi(argv[2]));
    usleep(200000);
    grow((void *)15);
  } else if (IS("invalid-pool")) {
    VkDescriptorPoolSize sizes[] = {{UNIFORM, 4}, {STORAGE, 0}};
    VkDescriptorPool pool;
    vkCreateDescriptorPool(device, &(VkDescriptorPoolCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, 0, 0, 4, 2, sizes}, 0, &pool);
    grow((void *)15);
  } else if (IS("frees-to-many-pools")) {
    for (int i = 0; i < 20; i++) {
      VkDescriptorPool pool = make_pool(0, 3, 3, 0);
      VkDescriptorSet three[3];
      for (int j = 0; j < 3; j++) take(pool, layout, &three[j]);
      for (int j = 0; j < 2; j++) vkFreeDescriptorSets(device, pool, 1, &three[j]);
      if (i == 19) vkFreeDescriptorSets(device, pool, 1, &three[2]);
    }
  } else if (IS("unknown-struct")) {
    VkBaseInStructure unknown = {1999999001};
    VkDescriptorPool pool;
    vkCreateDescriptorPool(device, &(VkDescriptorPoolCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, &unknown, 0, 1, 1, &(VkDescriptorPoolSize){UNIFORM, 1}}, 0, &pool);
    for (int i = 0; i < 5; i++) if (take(pool, layout, &set)) abort();
  } else if (IS("has-unknown-layout")) {
    VkBaseInStructure unknown = {1999999001};
    VkDescriptorSetLayout odd;
    vkCreateDescriptorSetLayout(device, &(VkDescriptorSetLayoutCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, &unknown}, 0, &odd);
    take(make_pool(0, 2, 2, 0), odd, &set);
    take(make_pool(0, 3, 3, 0), layout, &set);
    give_up(NULL);
  } else if (IS("uses-null-pool")) {
    take(VK_NULL_HANDLE, layout, &set);
  } else if (IS("binds-null")) {
    VkCommandPool command_pool;
    VkCommandBuffer commands;
    VkPipelineLayout pipeline_layout;
    vkCreateCommandPool(device, &(VkCommandPoolCreateInfo){VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO}, 0, &command_pool);
    vkAllocateCommandBuffers(device, &(VkCommandBufferAllocateInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, 0, command_pool, 0, 1}, &commands);
    vkCreatePipelineLayout(device, &(VkPipelineLayoutCreateInfo){VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, 0, 0, 1, &layout}, 0, &pipeline_layout);
    vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO});
    take(make_pool(0, 1, 1, 0), make_layout(2, 0), &set); /* This leaves a null set. */
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline_layout, 0, 1, &set, 0, 0);
  } else if (IS("marks-frames")) {
    VkFrameBoundaryEXT boundary = {VK_STRUCTURE_TYPE_FRAME_BOUNDARY_EXT};
    for (int i = 0; i < 6; i++) {
      boundary.flags = i % 2 ? VK_FRAME_BOUNDARY_FRAME_END_BIT_EXT : 0;
      vkQueueSubmit(queue, 1, &(VkSubmitInfo){VK_STRUCTURE_TYPE_SUBMIT_INFO, &boundary}, VK_NULL_HANDLE);
    }
    vkQueueWaitIdle(queue);
    give_up(NULL);
  } else if (IS("is-suspended")) {
    /* As with Ctrl-Z, the program and poolscope are both suspended for six seconds, in the middle of a recovery. */
    VkDescriptorPool pool = make_pool(0, 1, 1, 0);
    char suspend[128];
    sprintf(suspend, "both='%d %d'; kill -STOP $both; sleep 6; kill -CONT $both", getpid(), getppid());
    take(pool, layout, &set);
    for (int tries = 0; take(pool, layout, &set); tries++) {
      if (tries == 3) system(suspend);
      if (tries == 9) vkResetDescriptorPool(device, pool, 0);
    }
  } else if (IS("idles")) {
    take(make_pool(0, 1, 1, 0), layout, &set);
    pause();
  } else if (IS("loads-plugins")) {
    for (int i = 2; i < argc; i++) {
      void *library = dlopen(argv[i], RTLD_NOW);
      void (**run)(void (*)(void)) = dlsym(library, "run");
      fprintf(stderr, "%p\n", *run);
      (*run)(give_up_once);
      dlclose(library);
    }
  } else if (IS("pool-with-no-sizes")) {
    VkDescriptorPool pool;
    vkCreateDescriptorPool(device, &(VkDescriptorPoolCreateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, .flags = FREEABLE, .maxSets = 4}, 0, &pool);
    if (take(pool, layout, &set)) grow((void *)15);
  } else if (IS("frees-a-batch")) {
    VkDescriptorPool pool = make_pool(FREEABLE, 2, 3, 0);
    VkDescriptorSet sets[2];
    VkDescriptorSetLayout layouts[] = {layout, make_layout(2, 0)};
    vkAllocateDescriptorSets(device, &(VkDescriptorSetAllocateInfo){VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, 0, pool, 2, layouts}, sets);
    vkFreeDescriptorSets(device, pool, 2, sets);
  } else if (IS("leaks-among-many")) {
    VkDescriptorPool pool = make_pool(FREEABLE, 1000, 1000, 0);
    for (int frame = 0; frame < 600; frame++) {
      VkDescriptorSet sets[100];
      for (int i = 0; i < 100; i++) take(pool, layout, &sets[i]);
      take(pool, layout, &set); /* This one leaks. */
      end_frame();
      vkFreeDescriptorSets(device, pool, 100, sets);
    }
  } else if (IS("counts-on-a-new-pool")) {
    /* Each frame's first set is allocated unchecked, which is correct, because the pool has just been reset. */
    VkDescriptorPool pools[] = {make_pool(0, 100, 100, 0), make_pool(0, 100, 100, 0)};
    for (int frame = 0; frame < 5; frame++) {
      for (int i = 0; i < 2; i++) vkResetDescriptorPool(device, pools[i], 0);
      take(pools[0], layout, &set);
      use(set);
      for (int draw = 0, current = 0; draw < 150; draw++) {
        if (take(pools[current], layout, &set)) take(pools[++current], layout, &set);
        use(set);
      }
      end_frame();
    }
  } else if (IS("counts-on-fixed-passes")) {
    /* The first 60 sets of a frame are always the same, and come before the draws that fill the pool. */
    VkDescriptorPool pools[] = {make_pool(0, 100, 100, 0), make_pool(0, 100, 100, 0)};
    for (int frame = 0; frame < 5; frame++) {
      for (int i = 0; i < 2; i++) vkResetDescriptorPool(device, pools[i], 0);
      for (int pass = 0; pass < 60; pass++) if (take(pools[0], layout, &set)) abort();
      for (int draw = 0, current = 0; draw < 90; draw++) {
        if (take(pools[current], layout, &set)) take(pools[++current], layout, &set);
        use(set);
        if (argc > 2 && frame == 3 && draw == 20 && take(pools[current], layout, &set)) abort();
      }
      end_frame();
    }
  } else if (IS("keeps-to-its-allocator")) {
    for (int i = 0; i < 2; i++) frame_pools[i] = make_pool(0, 100, 100, 0);
    for (int frame = 0; frame < 5; frame++, frame_pool = 0) {
      for (int i = 0; i < 2; i++) vkResetDescriptorPool(device, frame_pools[i], 0);
      take_from_frame(70);
      if (argc > 2 && take(frame_pools[frame_pool], layout, &set)) abort();
      take_from_frame(70);
      end_frame();
    }
  } else if (IS("replaces-a-set")) {
    /* Frees a set and allocates one of an equal layout. With a second argument, allocates two. */
    VkDescriptorPool pool = make_pool(FREEABLE, 10, 10, 0);
    for (int i = 0; i < 15; i++) if (take(pool, layout, &set)) take(pool = make_pool(FREEABLE, 10, 10, 0), layout, &set);
    vkFreeDescriptorSets(device, pool, 1, &set);
    for (int i = 1; i < argc; i++) if (take(pool, make_layout(1, 0), &set)) abort();
  } else if (!IS("no-pools")) return 64;
  return finish();
}
