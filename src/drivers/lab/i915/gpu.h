/* What the shim says about its GPU. Mesa derives nearly everything from the PCI device id. */

#define GIB (UINT64_C(1) << 30)
#define SYSTEM_MEMORY_BYTES (16 * GIB)
#define APERTURE_BYTES (4 * GIB)
#define ADDRESS_SPACE_BYTES (UINT64_C(1) << 48)

enum { TIMESTAMP_HZ = 19200000, SUBSLICES = 4, EUS_PER_SUBSLICE = 8 };

static uint64_t setting(const char *name) {
  const char *value = getenv(name);
  return value ? strtoull(value, NULL, 0) : 0;
}

static uint16_t pci_device_id(void) { return (uint16_t)setting("POOLSCOPE_I915_DEVICE_ID"); }

/* An integrated GPU has no memory of its own. */
static uint64_t device_memory_bytes(void) { return setting("POOLSCOPE_I915_DEVICE_GIB") * GIB; }

static int param_value(int32_t param) {
  switch (param) {
  case I915_PARAM_CHIPSET_ID: return pci_device_id();
  case I915_PARAM_REVISION: return 0;
  case I915_PARAM_HAS_ALIASING_PPGTT: return I915_GEM_PPGTT_FULL;
  case I915_PARAM_MMAP_GTT_VERSION: return I915_MMAP_GTT_VERSION_WITH_OFFSET;
  case I915_PARAM_CS_TIMESTAMP_FREQUENCY: return TIMESTAMP_HZ;
  case I915_PARAM_MMAP_VERSION:
  case I915_PARAM_HAS_EXECBUF2:
  case I915_PARAM_HAS_WAIT_TIMEOUT:
  case I915_PARAM_HAS_EXEC_SOFTPIN:
  case I915_PARAM_HAS_EXEC_ASYNC:
  case I915_PARAM_HAS_EXEC_FENCE:
  case I915_PARAM_HAS_EXEC_CAPTURE:
  case I915_PARAM_HAS_EXEC_FENCE_ARRAY:
  case I915_PARAM_HAS_CONTEXT_ISOLATION:
  case I915_PARAM_HAS_EXEC_TIMELINE_FENCES:
  case I915_PARAM_HAS_USERPTR_PROBE: return 1;
  default: return -EINVAL;
  }
}

static int get_param(const I915GetParam *request) {
  int value = param_value(request->param);
  if (value < 0) return value;
  *request->value = value;
  return 0;
}

static int get_context_param(I915ContextParam *request) {
  if (request->param != I915_CONTEXT_PARAM_GTT_SIZE) return -EINVAL;
  request->value = ADDRESS_SPACE_BYTES;
  return 0;
}

/* Returns the item's new length. A length of 0 asks for the size of the answer, and a negative one is an error. */
static int32_t answer(const I915QueryItem *item, const void *data, size_t size) {
  if (item->length != 0 && item->length < (int32_t)size) return -EINVAL;
  if (item->length != 0) memcpy(item->data, data, size);
  return (int32_t)size;
}

static int32_t query_topology(const I915QueryItem *item) {
  typedef struct { uint8_t slices, subslices, eus[SUBSLICES]; } Masks;
  struct { I915Topology header; Masks masks; } topology = {
    {
      .max_slices = 1,
      .max_subslices = SUBSLICES,
      .max_eus_per_subslice = EUS_PER_SUBSLICE,
      .subslice_offset = offsetof(Masks, subslices),
      .subslice_stride = 1,
      .eu_offset = offsetof(Masks, eus),
      .eu_stride = 1,
    },
    {.slices = 1, .subslices = (1 << SUBSLICES) - 1},
  };
  memset(topology.masks.eus, (1 << EUS_PER_SUBSLICE) - 1, SUBSLICES);
  return answer(item, &topology, sizeof topology);
}

static int32_t query_engines(const I915QueryItem *item) {
  struct { I915List list; I915Engine render; } engines = {{.count = 1}, {.engine_class = I915_ENGINE_CLASS_RENDER}};
  return answer(item, &engines, sizeof engines);
}

static I915MemoryRegion unused_region(uint16_t memory_class, uint64_t bytes) {
  return (I915MemoryRegion){
    .memory_class = memory_class,
    .probed_size = bytes,
    .unallocated_size = bytes,
    .probed_cpu_visible_size = bytes,
    .unallocated_cpu_visible_size = bytes,
  };
}

static int32_t query_memory_regions(const I915QueryItem *item) {
  uint64_t device_bytes = device_memory_bytes();
  struct { I915List list; I915MemoryRegion system, device; } regions = {
    {.count = device_bytes > 0 ? 2 : 1},
    unused_region(I915_MEMORY_CLASS_SYSTEM, SYSTEM_MEMORY_BYTES),
    unused_region(I915_MEMORY_CLASS_DEVICE, device_bytes),
  };
  return answer(item, &regions, sizeof(I915List) + regions.list.count * sizeof(I915MemoryRegion));
}

static int32_t query_item(const I915QueryItem *item) {
  switch (item->id) {
  case I915_QUERY_TOPOLOGY_INFO:
  case I915_QUERY_GEOMETRY_SUBSLICES: return query_topology(item);
  case I915_QUERY_ENGINE_INFO: return query_engines(item);
  case I915_QUERY_MEMORY_REGIONS: return query_memory_regions(item);
  default: return -EINVAL;
  }
}

static int query(const I915Query *request) {
  for (uint32_t i = 0; i < request->count; i++) request->items[i].length = query_item(&request->items[i]);
  return 0;
}
