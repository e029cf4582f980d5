/* A test driver that misbehaves in ways that no available driver does. It forwards calls to the
 * driver REAL_DRIVER, and injects the fault named by FAULT from allocation call FAULT_AT onwards. */
#define _POSIX_C_SOURCE 200809L
#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

static PFN_vkGetDeviceProcAddr real_device_proc;
static PFN_vkAllocateDescriptorSets real_allocate;
static PFN_vkGetPhysicalDeviceProperties real_properties;
static PFN_vkEnumerateDeviceExtensionProperties real_extensions;

static void *real(const char *name) {
    return dlsym(dlopen(getenv("REAL_DRIVER"), RTLD_NOW), name);
}

static int fault_is(const char *name) {
    return strcmp(getenv("FAULT"), name) == 0;
}

/* With FAULT_THREAD, only the thread that is the Nth to allocate misbehaves, and counts its own calls.
 * With FAULT_ONCE, that happens only in the process that is the first to create this file. */
static int is_faulty_thread(void) {
    static int threads;
    static __thread int number, is_faulty;
    if (!getenv("FAULT_THREAD")) return 1;
    if (number == 0) {
        number = __sync_add_and_fetch(&threads, 1);
        is_faulty = number == atoi(getenv("FAULT_THREAD")) &&
                    (!getenv("FAULT_ONCE") || open(getenv("FAULT_ONCE"), O_CREAT | O_EXCL, 0600) >= 0);
    }
    return is_faulty;
}

static VkResult allocate(VkDevice device, const VkDescriptorSetAllocateInfo *info, VkDescriptorSet *sets) {
    static __thread long calls;
    if (is_faulty_thread() && ++calls >= atol(getenv("FAULT_AT"))) {
        if (fault_is("fail")) {
            memset(sets, 0, info->descriptorSetCount * sizeof *sets);
            return VK_ERROR_OUT_OF_POOL_MEMORY;
        }
        if (fault_is("crash")) *(volatile int *)(size_t)calls = 0;
        if (fault_is("abort")) abort();
        if (fault_is("killed")) raise(SIGKILL);
        while (fault_is("hang")) pause();
        if (fault_is("strange-code")) return (VkResult)-424242;
        if (fault_is("noise")) {
            printf("{\"status\": \"crashed\"}\xff no newline");
            fprintf(stderr, "\x1b[2J\n");
            fflush(stdout);
        }
    }
    return real_allocate(device, info, sets);
}

static void properties(VkPhysicalDevice device, VkPhysicalDeviceProperties *out) {
    real_properties(device, out);
    strcpy(out->deviceName, "Mock of a faulty driver");
    if (strncmp(getenv("FAULT"), "1.0", 3) == 0) out->apiVersion = VK_API_VERSION_1_0;
}

static VkResult extensions(VkPhysicalDevice device, const char *layer, uint32_t *count, VkExtensionProperties *out) {
    if (!fault_is("1.0-bare")) return real_extensions(device, layer, count, out);
    *count = 0;
    return VK_SUCCESS;
}

static PFN_vkVoidFunction device_proc(VkDevice device, const char *name);

static PFN_vkVoidFunction intercept(const char *name, PFN_vkVoidFunction found) {
#define INTERCEPT(command, slot, replacement) \
    if (found && strcmp(name, #command) == 0) return slot = (PFN_##command)found, (PFN_vkVoidFunction)replacement
    INTERCEPT(vkGetDeviceProcAddr, real_device_proc, device_proc);
    INTERCEPT(vkAllocateDescriptorSets, real_allocate, allocate);
    INTERCEPT(vkGetPhysicalDeviceProperties, real_properties, properties);
    INTERCEPT(vkEnumerateDeviceExtensionProperties, real_extensions, extensions);
    return found;
}

static PFN_vkVoidFunction device_proc(VkDevice device, const char *name) {
    return intercept(name, real_device_proc(device, name));
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
    return intercept(name, ((PFN_vkGetInstanceProcAddr)real("vk_icdGetInstanceProcAddr"))(instance, name));
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    return ((VkResult(*)(uint32_t *))real("vk_icdNegotiateLoaderICDInterfaceVersion"))(version);
}
