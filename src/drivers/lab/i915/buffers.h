/* Buffer objects. The device is one sparse memory file and a buffer is a range of it, so the driver maps a buffer with
   an ordinary mmap, and only the pages that it touches take memory.

   A range is a power of two long, and belongs to one handle for good. A closed handle waits on the free list of its
   length, so both are reused in constant time. The caller holds the shim's lock. */

enum { MAX_BUFFERS = 1 << 22, MIN_ORDER = 12, MAX_ORDER = 43 };

typedef struct {
  uint64_t offset;
  uint32_t next_free;
  /* The range is 2^order bytes long. */
  uint8_t order, is_open;
} Buffer;

static int device_file = -1;
static uint64_t device_file_size;
/* Indexed by handle. Handle 0 is invalid, and ends a free list. */
static Buffer buffers[MAX_BUFFERS];
static uint32_t last_buffer, free_buffers[MAX_ORDER + 1];

static int is_buffer(uint32_t handle) { return handle <= last_buffer && buffers[handle].is_open; }

/* Extends the file by one range, and puts a new handle for it on the free list. */
static int add_range(uint8_t order) {
  uint64_t end = device_file_size + (UINT64_C(1) << order);
  if (last_buffer + 1 == MAX_BUFFERS || ftruncate(device_file, (off_t)end) != 0) return -ENOMEM;
  buffers[++last_buffer] = (Buffer){.offset = device_file_size, .order = order};
  free_buffers[order] = last_buffer;
  device_file_size = end;
  return 0;
}

static int create_buffer(uint64_t size, uint32_t *handle) {
  if (size == 0) return -EINVAL;
  /* The kernel also counts an object's pages in an int. */
  if (size >= UINT64_C(1) << MAX_ORDER) return -E2BIG;
  uint8_t order = MIN_ORDER;
  while (UINT64_C(1) << order < size) order++;
  int error = free_buffers[order] ? 0 : add_range(order);
  if (error) return error;
  *handle = free_buffers[order];
  free_buffers[order] = buffers[*handle].next_free;
  buffers[*handle].is_open = 1;
  return 0;
}

static int close_buffer(uint32_t handle) {
  if (!is_buffer(handle)) return -EINVAL;
  Buffer *buffer = &buffers[handle];
  /* Punching a hole releases the pages, and makes the next buffer in this range read as zeros. */
  int mode = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE;
  if (fallocate(device_file, mode, (off_t)buffer->offset, (off_t)1 << buffer->order) != 0) return -errno;
  buffer->is_open = 0;
  buffer->next_free = free_buffers[buffer->order];
  free_buffers[buffer->order] = handle;
  return 0;
}

static int get_mmap_offset(I915GemMmapOffset *request) {
  if (!is_buffer(request->handle)) return -ENOENT;
  request->offset = buffers[request->handle].offset;
  return 0;
}
