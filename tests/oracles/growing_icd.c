/* A test driver whose pools enforce maxSets and let descriptor counts grow. It is a model, and no
 * result of it says anything about a real driver. It forwards every other call to lavapipe.
 *
 *   GROWTH_MEMORY          where a pool's memory is: heap, private, mapping, budget, budget+mapping or
 *                          hidden. With "real", sets are lavapipe's own, so that a program can draw.
 *   GROWTH_BYTES           the bytes of each descriptor
 *   GROWTH_PIECE           the bytes by which a pool grows at a time
 *   GROWTH_RELEASED_BY     the call that releases what a pool grew by: reset, destroy or nothing
 *   GROWTH_SLACK           if set, allocation fails this many descriptors past the sum of the pool sizes
 *   GROWTH_LARGEST_POOL    if set, creating a pool with a larger maxSets fails
 *   GROWTH_IGNORES_FREES   if set, the memory of a freed set is not reused until a reset
 *   GROWTH_OVERALLOCATION  if set, VK_NV_descriptor_pool_overallocation is supported
 *   GROWTH_SHARES_LAYOUTS  if set, equal set layouts get the same handle */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <vulkan/vulkan.h>

enum { MAX_LAYOUTS = 1 << 16, MAX_EXTENSIONS = 512 };

/* A modelled set's handle is a serial number, followed by this many bits for its descriptor count. */
enum { COUNT_BITS = 28 };

static struct {
    bool in_heap, in_private, in_mapping, in_budget, has_real_sets;
    bool reset_releases, destroy_releases;
    bool has_slack, ignores_frees, has_overallocation, shares_layouts;
    uint64_t descriptor_bytes, piece_bytes, slack;
} model;

#define FORWARDED_COMMANDS(X)                                                                     \
    X(GetDeviceProcAddr) X(GetPhysicalDeviceProperties) X(GetPhysicalDeviceProperties2)           \
    X(GetPhysicalDeviceFeatures2) X(GetPhysicalDeviceMemoryProperties2)                           \
    X(EnumerateDeviceExtensionProperties) X(CreateDevice) X(CreateDescriptorSetLayout)            \
    X(DestroyDescriptorSetLayout) X(CreateDescriptorPool) X(DestroyDescriptorPool)                \
    X(ResetDescriptorPool) X(AllocateDescriptorSets) X(FreeDescriptorSets)

#define DECLARE(command) PFN_vk##command command;
static struct { FORWARDED_COMMANDS(DECLARE) } real;

static void *find_in_chain(const void *chain, VkStructureType type) {
    const VkBaseInStructure *next = chain;
    while (next && next->sType != type) next = next->pNext;
    return (void *)next;
}

/* Memory */

typedef struct Piece {
    struct Piece *next;
    void *address;
    uint64_t size;
} Piece;

static uint64_t heap_usage;

/* Like a mapping of a device file, this one is never touched, and so is not resident. */
static void *map_file(uint64_t size) {
    int file = memfd_create("growing-icd", MFD_CLOEXEC);
    if (file < 0 || ftruncate(file, size) != 0) abort();
    void *address = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    return address;
}

static bool add_piece(Piece **pieces, uint64_t size) {
    void *address = NULL;
    if (model.in_heap && !(address = malloc(size))) return false;
    if (model.in_private) address = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (model.in_mapping) address = map_file(size);
    if (address == MAP_FAILED) return false;
    if (model.in_heap || model.in_private) memset(address, 1, size);
    if (model.in_budget) __sync_add_and_fetch(&heap_usage, size);
    Piece *piece = malloc(sizeof *piece);
    *piece = (Piece){*pieces, address, size};
    *pieces = piece;
    return true;
}

static void release_pieces(Piece **pieces) {
    for (Piece *piece; (piece = *pieces); free(piece)) {
        if (model.in_heap) free(piece->address);
        if (model.in_private || model.in_mapping) munmap(piece->address, piece->size);
        if (model.in_budget) __sync_sub_and_fetch(&heap_usage, piece->size);
        *pieces = piece->next;
    }
}

/* The physical device */

static void rename_device(VkPhysicalDeviceProperties *properties) {
    strcpy(properties->deviceName, "Mock of a driver whose pools grow");
    /* The memory budget of a CPU device is not read. */
    properties->deviceType = VK_PHYSICAL_DEVICE_TYPE_OTHER;
}

static void GetPhysicalDeviceProperties(VkPhysicalDevice device, VkPhysicalDeviceProperties *out) {
    real.GetPhysicalDeviceProperties(device, out);
    rename_device(out);
}

static void GetPhysicalDeviceProperties2(VkPhysicalDevice device, VkPhysicalDeviceProperties2 *out) {
    real.GetPhysicalDeviceProperties2(device, out);
    rename_device(&out->properties);
}

static void GetPhysicalDeviceFeatures2(VkPhysicalDevice device, VkPhysicalDeviceFeatures2 *out) {
    real.GetPhysicalDeviceFeatures2(device, out);
    VkPhysicalDeviceDescriptorPoolOverallocationFeaturesNV *features =
        find_in_chain(out, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_POOL_OVERALLOCATION_FEATURES_NV);
    if (features) features->descriptorPoolOverallocation = model.has_overallocation;
}

static void GetPhysicalDeviceMemoryProperties2(VkPhysicalDevice device, VkPhysicalDeviceMemoryProperties2 *out) {
    real.GetPhysicalDeviceMemoryProperties2(device, out);
    VkPhysicalDeviceMemoryBudgetPropertiesEXT *budget =
        find_in_chain(out, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MEMORY_BUDGET_PROPERTIES_EXT);
    if (!budget) return;
    memset(budget->heapUsage, 0, sizeof budget->heapUsage);
    budget->heapUsage[0] = heap_usage;
    budget->heapBudget[0] = out->memoryProperties.memoryHeaps[0].size;
}

static const VkExtensionProperties BUDGET = {VK_EXT_MEMORY_BUDGET_EXTENSION_NAME, 1};
static const VkExtensionProperties OVERALLOCATION = {VK_NV_DESCRIPTOR_POOL_OVERALLOCATION_EXTENSION_NAME, 1};

static VkResult EnumerateDeviceExtensionProperties(VkPhysicalDevice device, const char *layer, uint32_t *count,
                                                   VkExtensionProperties *out) {
    VkExtensionProperties all[MAX_EXTENSIONS + 2];
    uint32_t total = MAX_EXTENSIONS;
    VkResult result = real.EnumerateDeviceExtensionProperties(device, layer, &total, all);
    if (result != VK_SUCCESS) return result;
    all[total++] = BUDGET;
    if (model.has_overallocation) all[total++] = OVERALLOCATION;
    if (!out || *count > total) *count = total;
    if (out) memcpy(out, all, *count * sizeof *out);
    return *count < total ? VK_INCOMPLETE : VK_SUCCESS;
}

static VkResult CreateDevice(VkPhysicalDevice physical, const VkDeviceCreateInfo *info,
                             const VkAllocationCallbacks *allocator, VkDevice *out) {
    const char *names[MAX_EXTENSIONS];
    VkDeviceCreateInfo forwarded = *info;
    forwarded.ppEnabledExtensionNames = names;
    forwarded.enabledExtensionCount = 0;
    for (uint32_t i = 0; i < info->enabledExtensionCount; i++) {
        const char *name = info->ppEnabledExtensionNames[i];
        if (strcmp(name, BUDGET.extensionName) == 0 || strcmp(name, OVERALLOCATION.extensionName) == 0) continue;
        names[forwarded.enabledExtensionCount++] = name;
    }
    return real.CreateDevice(physical, &forwarded, allocator, out);
}

/* Set layouts. Their handles are lavapipe's, because pipeline layouts refer to them. */

typedef struct {
    VkDescriptorSetLayout handle;
    uint64_t hash, fixed_descriptors;
    bool has_variable_count;
    uint32_t references;
} Layout;

static Layout layouts[MAX_LAYOUTS];
static uint32_t layout_count;
static pthread_rwlock_t layouts_lock = PTHREAD_RWLOCK_INITIALIZER;

static Layout *find_layout(VkDescriptorSetLayout handle) {
    for (uint32_t i = 0; i < layout_count; i++)
        if (layouts[i].handle == handle) return &layouts[i];
    abort();
}

static Layout describe_layout(VkDevice device, const VkDescriptorSetLayoutCreateInfo *info) {
    const VkDescriptorSetLayoutBindingFlagsCreateInfo *flags =
        find_in_chain(info, VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO);
    Layout layout = {.hash = (uintptr_t)device + info->flags};
    for (uint32_t i = 0; i < info->bindingCount; i++) {
        const VkDescriptorSetLayoutBinding *binding = &info->pBindings[i];
        VkFlags binding_flags = flags && flags->bindingCount ? flags->pBindingFlags[i] : 0;
        if (binding_flags & VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT) layout.has_variable_count = true;
        else layout.fixed_descriptors += binding->descriptorCount;
        uint64_t fields[] = {binding->binding,    binding->descriptorType,                binding->descriptorCount,
                             binding->stageFlags, (uintptr_t)binding->pImmutableSamplers, binding_flags};
        for (size_t k = 0; k < sizeof fields / sizeof *fields; k++)
            layout.hash = (layout.hash ^ fields[k]) * 0x100000001b3; /* The 64-bit FNV prime. */
    }
    return layout;
}

static VkResult CreateDescriptorSetLayout(VkDevice device, const VkDescriptorSetLayoutCreateInfo *info,
                                          const VkAllocationCallbacks *allocator, VkDescriptorSetLayout *out) {
    Layout wanted = describe_layout(device, info), *layout = NULL;
    VkResult result = VK_SUCCESS;
    pthread_rwlock_wrlock(&layouts_lock);
    for (uint32_t i = 0; model.shares_layouts && i < layout_count; i++)
        if (layouts[i].hash == wanted.hash) layout = &layouts[i];
    if (!layout) {
        result = layout_count < MAX_LAYOUTS ? real.CreateDescriptorSetLayout(device, info, allocator, &wanted.handle)
                                            : VK_ERROR_OUT_OF_HOST_MEMORY;
        if (result == VK_SUCCESS) *(layout = &layouts[layout_count++]) = wanted;
    }
    if (layout) {
        layout->references++;
        *out = layout->handle;
    }
    pthread_rwlock_unlock(&layouts_lock);
    return result;
}

static void DestroyDescriptorSetLayout(VkDevice device, VkDescriptorSetLayout handle,
                                       const VkAllocationCallbacks *allocator) {
    if (!handle) return;
    pthread_rwlock_wrlock(&layouts_lock);
    Layout *layout = find_layout(handle);
    if (--layout->references == 0) {
        real.DestroyDescriptorSetLayout(device, handle, allocator);
        *layout = layouts[--layout_count];
    }
    pthread_rwlock_unlock(&layouts_lock);
}

static uint64_t descriptors_of_set(const VkDescriptorSetAllocateInfo *info, uint32_t index) {
    const VkDescriptorSetVariableDescriptorCountAllocateInfo *variable =
        find_in_chain(info, VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO);
    pthread_rwlock_rdlock(&layouts_lock);
    Layout layout = *find_layout(info->pSetLayouts[index]);
    pthread_rwlock_unlock(&layouts_lock);
    bool has_count = layout.has_variable_count && variable && variable->descriptorSetCount > 0;
    return layout.fixed_descriptors + (has_count ? variable->pDescriptorCounts[index] : 0);
}

/* Pools */

typedef struct {
    VkDescriptorPool real;
    uint64_t max_sets, max_descriptors, sets, descriptors, serial;
    uint64_t declared_bytes, grown_bytes, used_bytes;
    Piece *declared, *grown;
} Pool;

static VkResult CreateDescriptorPool(VkDevice device, const VkDescriptorPoolCreateInfo *info,
                                     const VkAllocationCallbacks *allocator, VkDescriptorPool *out) {
    uint64_t descriptors = 0;
    for (uint32_t i = 0; i < info->poolSizeCount; i++) descriptors += info->pPoolSizes[i].descriptorCount;
    const char *largest = getenv("GROWTH_LARGEST_POOL");
    if (largest && info->maxSets > strtoull(largest, NULL, 10)) return VK_ERROR_OUT_OF_DEVICE_MEMORY;
    bool sets_grow = info->flags & VK_DESCRIPTOR_POOL_CREATE_ALLOW_OVERALLOCATION_SETS_BIT_NV;
    bool sizes_grow = !model.has_slack || info->flags & VK_DESCRIPTOR_POOL_CREATE_ALLOW_OVERALLOCATION_POOLS_BIT_NV;
    Pool pool = {
        .max_sets = sets_grow ? UINT64_MAX : info->maxSets,
        .max_descriptors = sizes_grow ? UINT64_MAX : descriptors + model.slack,
        .declared_bytes = descriptors * model.descriptor_bytes,
    };
    if (model.has_real_sets) {
        VkResult result = real.CreateDescriptorPool(device, info, allocator, &pool.real);
        if (result != VK_SUCCESS) return result;
    } else if (pool.declared_bytes > 0 && !add_piece(&pool.declared, pool.declared_bytes)) {
        return VK_ERROR_OUT_OF_DEVICE_MEMORY;
    }
    *out = memcpy(malloc(sizeof pool), &pool, sizeof pool);
    return VK_SUCCESS;
}

static VkResult allocate_modelled_sets(Pool *pool, const VkDescriptorSetAllocateInfo *info, VkDescriptorSet *sets) {
    uint64_t descriptors = 0;
    for (uint32_t i = 0; i < info->descriptorSetCount; i++) {
        uint64_t count = descriptors_of_set(info, i);
        descriptors += count;
        sets[i] = (VkDescriptorSet)(++pool->serial << COUNT_BITS | count);
    }
    if (pool->descriptors + descriptors > pool->max_descriptors) return VK_ERROR_OUT_OF_POOL_MEMORY;
    uint64_t used_bytes = pool->used_bytes + descriptors * model.descriptor_bytes;
    for (; used_bytes > pool->declared_bytes + pool->grown_bytes; pool->grown_bytes += model.piece_bytes)
        if (!add_piece(&pool->grown, model.piece_bytes)) return VK_ERROR_OUT_OF_DEVICE_MEMORY;
    pool->descriptors += descriptors;
    pool->used_bytes = used_bytes;
    return VK_SUCCESS;
}

static VkResult AllocateDescriptorSets(VkDevice device, const VkDescriptorSetAllocateInfo *info,
                                       VkDescriptorSet *sets) {
    Pool *pool = (Pool *)info->descriptorPool;
    VkDescriptorSetAllocateInfo forwarded = *info;
    forwarded.descriptorPool = pool->real;
    VkResult result = pool->sets + info->descriptorSetCount > pool->max_sets ? VK_ERROR_OUT_OF_POOL_MEMORY
                      : model.has_real_sets ? real.AllocateDescriptorSets(device, &forwarded, sets)
                                            : allocate_modelled_sets(pool, info, sets);
    if (result == VK_SUCCESS) pool->sets += info->descriptorSetCount;
    else memset(sets, 0, info->descriptorSetCount * sizeof *sets);
    return result;
}

static VkResult FreeDescriptorSets(VkDevice device, VkDescriptorPool handle, uint32_t count,
                                   const VkDescriptorSet *sets) {
    Pool *pool = (Pool *)handle;
    for (uint32_t i = 0; i < count; i++) {
        if (sets[i]) pool->sets--;
        if (model.has_real_sets) continue;
        uint64_t descriptors = (uintptr_t)sets[i] % (1 << COUNT_BITS);
        pool->descriptors -= descriptors;
        if (!model.ignores_frees) pool->used_bytes -= descriptors * model.descriptor_bytes;
    }
    return model.has_real_sets ? real.FreeDescriptorSets(device, pool->real, count, sets) : VK_SUCCESS;
}

static VkResult ResetDescriptorPool(VkDevice device, VkDescriptorPool handle, VkDescriptorPoolResetFlags flags) {
    Pool *pool = (Pool *)handle;
    pool->sets = pool->descriptors = pool->used_bytes = 0;
    if (model.reset_releases) {
        release_pieces(&pool->grown);
        pool->grown_bytes = 0;
    }
    return model.has_real_sets ? real.ResetDescriptorPool(device, pool->real, flags) : VK_SUCCESS;
}

static void DestroyDescriptorPool(VkDevice device, VkDescriptorPool handle, const VkAllocationCallbacks *allocator) {
    Pool *pool = (Pool *)handle;
    if (!pool) return;
    if (model.has_real_sets) real.DestroyDescriptorPool(device, pool->real, allocator);
    if (model.destroy_releases) release_pieces(&pool->grown);
    release_pieces(&pool->declared);
    free(pool);
}

/* The loader's interface */

static PFN_vkVoidFunction GetDeviceProcAddr(VkDevice device, const char *name);

static PFN_vkVoidFunction intercept(const char *name, PFN_vkVoidFunction found) {
#define INTERCEPT(command)                                                                  \
    if (found && (strcmp(name, "vk" #command) == 0 || strcmp(name, "vk" #command "KHR") == 0)) \
        return real.command = (PFN_vk##command)found, (PFN_vkVoidFunction)command;
    FORWARDED_COMMANDS(INTERCEPT)
    return found;
}

static PFN_vkVoidFunction GetDeviceProcAddr(VkDevice device, const char *name) {
    return intercept(name, real.GetDeviceProcAddr(device, name));
}

static void *lavapipe(const char *name) {
    return dlsym(dlopen("libvulkan_lvp.so", RTLD_NOW), name);
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
    return intercept(name, ((PFN_vkGetInstanceProcAddr)lavapipe("vk_icdGetInstanceProcAddr"))(instance, name));
}

static const char *setting(const char *name, const char *fallback) {
    return getenv(name) ? getenv(name) : fallback;
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    const char *memory = setting("GROWTH_MEMORY", "mapping");
    const char *released_by = setting("GROWTH_RELEASED_BY", "destroy");
    model.in_heap = strstr(memory, "heap");
    model.in_private = strstr(memory, "private");
    model.in_mapping = strstr(memory, "mapping");
    model.in_budget = strstr(memory, "budget");
    model.has_real_sets = strstr(memory, "real");
    model.reset_releases = strcmp(released_by, "reset") == 0;
    model.destroy_releases = strcmp(released_by, "nothing") != 0;
    model.descriptor_bytes = atoll(setting("GROWTH_BYTES", "16"));
    model.piece_bytes = atoll(setting("GROWTH_PIECE", "65536"));
    model.has_slack = getenv("GROWTH_SLACK");
    model.slack = atoll(setting("GROWTH_SLACK", "0"));
    model.ignores_frees = getenv("GROWTH_IGNORES_FREES");
    model.has_overallocation = getenv("GROWTH_OVERALLOCATION");
    model.shares_layouts = getenv("GROWTH_SHARES_LAYOUTS");
    return ((VkResult(*)(uint32_t *))lavapipe("vk_icdNegotiateLoaderICDInterfaceVersion"))(version);
}
