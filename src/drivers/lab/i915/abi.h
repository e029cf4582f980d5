/* The parts of the DRM and i915 kernel ABIs, and of libdrm's, that Mesa's Intel Vulkan drivers use. They are declared
   here so that the shim needs only the C library's headers. A struct that the shim only receives a pointer to may end
   after the last field that the shim uses. */

/* An ioctl is identified by its type and number. Its size is ignored, because structs grow with the kernel. */
enum { DRM_IOCTL_TYPE = 'd' };

enum {
  DRM_VERSION = 0x00,
  DRM_GEM_CLOSE = 0x09,
  DRM_GET_CAP = 0x0c,
  DRM_PRIME_HANDLE_TO_FD = 0x2d,
  DRM_COMMAND_BASE = 0x40,
  DRM_SYNCOBJ_CREATE = 0xbf,
  DRM_SYNCOBJ_DESTROY = 0xc0,
  DRM_SYNCOBJ_HANDLE_TO_FD = 0xc1,
  DRM_SYNCOBJ_FD_TO_HANDLE = 0xc2,
  DRM_SYNCOBJ_WAIT = 0xc3,
  DRM_SYNCOBJ_RESET = 0xc4,
  DRM_SYNCOBJ_SIGNAL = 0xc5,
  DRM_SYNCOBJ_TIMELINE_WAIT = 0xca,
  DRM_SYNCOBJ_QUERY = 0xcb,
  DRM_SYNCOBJ_TRANSFER = 0xcc,
  DRM_SYNCOBJ_TIMELINE_SIGNAL = 0xcd,

  I915_GETPARAM = DRM_COMMAND_BASE + 0x06,
  I915_GEM_BUSY = DRM_COMMAND_BASE + 0x17,
  I915_GEM_CREATE = DRM_COMMAND_BASE + 0x1b,
  I915_GEM_SET_DOMAIN = DRM_COMMAND_BASE + 0x1f,
  I915_GEM_SET_TILING = DRM_COMMAND_BASE + 0x21,
  I915_GEM_GET_TILING = DRM_COMMAND_BASE + 0x22,
  I915_GEM_GET_APERTURE = DRM_COMMAND_BASE + 0x23,
  I915_GEM_MMAP_OFFSET = DRM_COMMAND_BASE + 0x24,
  I915_GEM_EXECBUFFER2 = DRM_COMMAND_BASE + 0x29,
  I915_GEM_WAIT = DRM_COMMAND_BASE + 0x2c,
  I915_GEM_CONTEXT_CREATE = DRM_COMMAND_BASE + 0x2d,
  I915_GEM_CONTEXT_DESTROY = DRM_COMMAND_BASE + 0x2e,
  I915_GEM_SET_CACHING = DRM_COMMAND_BASE + 0x2f,
  I915_REG_READ = DRM_COMMAND_BASE + 0x31,
  I915_GET_RESET_STATS = DRM_COMMAND_BASE + 0x32,
  I915_GEM_USERPTR = DRM_COMMAND_BASE + 0x33,
  I915_GEM_CONTEXT_GETPARAM = DRM_COMMAND_BASE + 0x34,
  I915_GEM_CONTEXT_SETPARAM = DRM_COMMAND_BASE + 0x35,
  I915_QUERY = DRM_COMMAND_BASE + 0x39,
  I915_GEM_VM_CREATE = DRM_COMMAND_BASE + 0x3a,
  I915_GEM_VM_DESTROY = DRM_COMMAND_BASE + 0x3b,
  I915_GEM_CREATE_EXT = DRM_COMMAND_BASE + 0x3c,
};

enum { DRM_CAP_SYNCOBJ = 0x13, DRM_CAP_SYNCOBJ_TIMELINE = 0x14 };

enum {
  I915_PARAM_CHIPSET_ID = 4,
  I915_PARAM_HAS_EXECBUF2 = 9,
  I915_PARAM_HAS_ALIASING_PPGTT = 18,
  I915_PARAM_HAS_WAIT_TIMEOUT = 19,
  I915_PARAM_MMAP_VERSION = 30,
  I915_PARAM_REVISION = 32,
  I915_PARAM_HAS_EXEC_SOFTPIN = 37,
  I915_PARAM_MMAP_GTT_VERSION = 40,
  I915_PARAM_HAS_EXEC_ASYNC = 43,
  I915_PARAM_HAS_EXEC_FENCE = 44,
  I915_PARAM_HAS_EXEC_CAPTURE = 45,
  I915_PARAM_HAS_EXEC_FENCE_ARRAY = 49,
  I915_PARAM_HAS_CONTEXT_ISOLATION = 50,
  I915_PARAM_CS_TIMESTAMP_FREQUENCY = 51,
  I915_PARAM_HAS_EXEC_TIMELINE_FENCES = 55,
  I915_PARAM_HAS_USERPTR_PROBE = 56,
};

enum { I915_GEM_PPGTT_FULL = 2, I915_MMAP_GTT_VERSION_WITH_OFFSET = 4 };
enum { I915_CONTEXT_PARAM_GTT_SIZE = 3 };
enum { I915_QUERY_TOPOLOGY_INFO = 1, I915_QUERY_ENGINE_INFO = 2, I915_QUERY_MEMORY_REGIONS = 4, I915_QUERY_GEOMETRY_SUBSLICES = 6 };
enum { I915_ENGINE_CLASS_RENDER = 0 };
enum { I915_MEMORY_CLASS_SYSTEM = 0, I915_MEMORY_CLASS_DEVICE = 1 };
enum { I915_EXEC_USE_EXTENSIONS = 1 << 21, I915_EXECBUFFER_EXT_TIMELINE_FENCES = 0, I915_EXEC_FENCE_SIGNAL = 1 << 1 };

/* The kernel passes most pointers as 64-bit integers. The lab is 64-bit only, so they are declared as pointers. */
_Static_assert(sizeof(void *) == sizeof(uint64_t), "the shim needs a 64-bit compiler");

typedef struct { size_t length; char *text; } DrmString;
typedef struct { int major, minor, patch_level; DrmString name, date, description; } DrmVersion;
typedef struct { uint64_t capability, value; } DrmGetCap;
typedef struct { uint32_t handle, flags; int32_t fd; } DrmHandleToFd;
/* The first field of each struct that only creates or destroys an object. */
typedef struct { uint32_t handle; } DrmObject;
typedef struct { const uint32_t *handles; uint64_t *points; uint32_t count, flags; } DrmSyncobjTimelineArray;
typedef struct { uint32_t source, destination; uint64_t source_point, destination_point; } DrmSyncobjTransfer;

typedef struct { int32_t param; int *value; } I915GetParam;
typedef struct { uint32_t context, size; uint64_t param, value; } I915ContextParam;
typedef struct { uint64_t size, available_size; } I915Aperture;
typedef struct { uint64_t size; uint32_t handle; } I915GemCreate;
typedef struct { void *address; uint64_t size; uint32_t flags, handle; } I915GemUserptr;
typedef struct { uint32_t handle, pad; uint64_t offset; } I915GemMmapOffset;
typedef struct { uint64_t extensions; uint32_t flags, id; } I915VmControl;

typedef struct I915Extension { const struct I915Extension *next; uint32_t name, flags, reserved[4]; } I915Extension;
typedef struct { uint32_t handle, flags; } I915ExecFence;
typedef struct { I915Extension base; uint64_t count; const I915ExecFence *fences; const uint64_t *points; } I915TimelineFences;
typedef struct {
  void *buffers;
  uint32_t buffer_count, batch_start_offset, batch_length, dr1, dr4, cliprect_count;
  /* The field cliprects_ptr, which has this meaning under I915_EXEC_USE_EXTENSIONS. */
  const I915Extension *extensions;
  uint64_t flags;
} I915Execbuffer;

typedef struct { uint64_t id; int32_t length; uint32_t flags; void *data; } I915QueryItem;
typedef struct { uint32_t count, flags; I915QueryItem *items; } I915Query;
/* The bit masks of the slices, subslices and execution units (EUs) follow this header. */
typedef struct {
  uint16_t flags, max_slices, max_subslices, max_eus_per_subslice, subslice_offset, subslice_stride, eu_offset, eu_stride;
} I915Topology;
/* The engines, or the memory regions, follow this header. */
typedef struct { uint32_t count, reserved[3]; } I915List;
typedef struct { uint16_t engine_class, instance; uint32_t reserved[13]; } I915Engine;
typedef struct {
  uint16_t memory_class, instance;
  uint32_t pad;
  uint64_t probed_size, unallocated_size, probed_cpu_visible_size, unallocated_cpu_visible_size, reserved[6];
} I915MemoryRegion;

/* libdrm's description of a device. */
enum { DRM_NODE_RENDER = 2, DRM_NODE_MAX = 3, DRM_BUS_PCI = 0, PCI_VENDOR_INTEL = 0x8086 };
typedef struct { uint16_t domain; uint8_t bus, device, function; } DrmPciAddress;
typedef struct { uint16_t vendor, device, subvendor, subdevice; uint8_t revision; } DrmPciIds;
typedef struct { const char **nodes; int available_nodes, bus_type; DrmPciAddress *address; DrmPciIds *ids; } DrmDevice;
