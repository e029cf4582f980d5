/* One misuse for each first argument, most of which only the validation layer can see. */
#include <pthread.h>
#include <sched.h>
static const char *layers[] = {"VK_LAYER_KHRONOS_validation"}, *extensions[] = {"VK_EXT_debug_utils"};
static unsigned validates_itself, has_messenger;
#define INSTANCE_EXTENSIONS validates_itself, layers, has_messenger, extensions
#define DEVICE_EXTENSIONS
#include "app.h"
#include "dispatch.h"

static VkDescriptorSetLayout layout;
static VkDescriptorPool pool;
static VkDescriptorSet set;

/* Waits for the work by polling an event, which the validation layer ignores, so that no driver reads a freed set. */
static void submit(VkDescriptorSet set) {
  use(set);
  dispatch(set);
  VkEvent done;
  VkCommandBuffer commands;
  vkCreateEvent(device, &(VkEventCreateInfo){VK_STRUCTURE_TYPE_EVENT_CREATE_INFO}, 0, &done);
  vkAllocateCommandBuffers(device, &(VkCommandBufferAllocateInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, 0, command_pool, 0, 1}, &commands);
  vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO});
  vkCmdSetEvent(commands, done, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
  vkEndCommandBuffer(commands);
  vkQueueSubmit(queue, 1, &(VkSubmitInfo){VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands}, VK_NULL_HANDLE);
  while (vkGetEventStatus(device, done) != VK_EVENT_SET) sched_yield();
}

static void submit_a_set(void) {
  if (take(pool, layout, &set)) abort();
  submit(set);
}

/* The first call site alone exceeds the validation layer's default limit of ten messages. */
static void two_places(void) {
  for (int i = 0; i < 30; i++) {
    submit_a_set();
    vkResetDescriptorPool(device, pool, 0); /* often */
  }
  submit_a_set();
  vkResetDescriptorPool(device, pool, 0); /* once */
}

static void frees_in_flight(void) {
  submit_a_set();
  give(pool, set);
}

static void resets_while_recording(void) {
  VkCommandBuffer commands;
  take(pool, layout, &set);
  use(set);
  vkAllocateCommandBuffers(device, &(VkCommandBufferAllocateInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, 0, command_pool, 0, 1}, &commands);
  vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO});
  vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
  vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline_layout, 0, 1, &set, 0, 0);
  vkCmdDispatch(commands, 1, 1, 1);
  vkResetDescriptorPool(device, pool, 0);
  vkCmdDispatch(commands, 2, 1, 1);
}

/* The pool never fills, so only a sweep reaches the reset. */
static void resets_when_refused(void) {
  for (int i = 0; i < 3; i++) {
    while (take(pool, layout, &set)) vkResetDescriptorPool(device, pool, 0); /* injected */
    submit(set);
  }
}

/* Recovers correctly, and makes its invalid call whether or not an allocation fails. */
static void always_invalid(void) {
  for (int i = 0; i < 3; i++) {
    if (take(pool, layout, &set)) take(pool = make_pool(FREEABLE, 4, 4, 0), layout, &set);
    submit(set);
  }
  give(pool, set);
}

static void other_errors(void) {
  VkFence fence;
  for (int i = 0; i < 20; i++) vkCreateFence(device, &(VkFenceCreateInfo){VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, 0, 0x80}, 0, &fence);
}

static VKAPI_ATTR VkBool32 on_message(VkDebugUtilsMessageSeverityFlagBitsEXT severity, VkDebugUtilsMessageTypeFlagsEXT types,
                                      const VkDebugUtilsMessengerCallbackDataEXT *data, void *unused) {
  printf("heard %s\n", data->pMessageIdName);
  return VK_FALSE;
}

static void own_messenger(void) {
  VkDebugUtilsMessengerEXT messenger;
  VkDebugUtilsMessengerCreateInfoEXT info = {VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT, 0, 0,
    VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT, VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT, on_message};
  ((PFN_vkCreateDebugUtilsMessengerEXT)vkGetInstanceProcAddr(instance, "vkCreateDebugUtilsMessengerEXT"))(instance, &info, 0, &messenger);
  frees_in_flight();
  ((PFN_vkDestroyDebugUtilsMessengerEXT)vkGetInstanceProcAddr(instance, "vkDestroyDebugUtilsMessengerEXT"))(instance, messenger, 0);
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t barrier;
static int locks;

/* The pool is full, so under `stress` none of these calls reaches the validation layer or the driver. */
static void *ask_a_full_pool(void *unused) {
  VkDescriptorSet mine;
  VkDescriptorPool spare = make_pool(0, 1, 1, 0);
  pthread_barrier_wait(&barrier);
  for (int i = 0; i < 1000; i++) {
    if (locks) pthread_mutex_lock(&mutex);
    VkResult result = take(pool, layout, &mine);
    if (locks) pthread_mutex_unlock(&mutex);
    if (result) take(spare, layout, &mine);
    vkResetDescriptorPool(device, spare, 0);
  }
  return 0;
}

static void two_threads(void) {
  VkDescriptorSet all[4];
  pthread_t threads[2];
  take_n(pool, layout, 4, all);
  pthread_barrier_init(&barrier, 0, 2);
  for (int i = 0; i < 2; i++) pthread_create(&threads[i], 0, ask_a_full_pool, 0);
  for (int i = 0; i < 2; i++) pthread_join(threads[i], 0);
}

int main(int argc, char **argv) {
  has_messenger = !strcmp(argv[1], "own_messenger");
  validates_itself = has_messenger || getenv("VALIDATES_ITSELF");
  locks = argc > 2;
  start(argc, argv);
  layout = make_layout(1, 0);
  pool = make_pool(FREEABLE, 4, 4, 0);
  make_pipeline(layout);
#define MISUSE(name) if (!strcmp(argv[1], #name)) name();
  MISUSE(two_places) MISUSE(frees_in_flight) MISUSE(resets_while_recording) MISUSE(resets_when_refused) MISUSE(always_invalid)
  MISUSE(other_errors) MISUSE(own_messenger) MISUSE(two_threads)
  vkQueueWaitIdle(queue);
  return finish();
}
