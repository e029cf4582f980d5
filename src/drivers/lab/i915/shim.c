/* A stand-in for the i915 kernel driver, so that Mesa's Intel Vulkan drivers run without a GPU. It is preloaded, and
   replaces libdrm's list of devices, the opening of the device node, and the ioctls on it. It provides buffers and
   executes nothing. It knows nothing about descriptor pools.

   POOLSCOPE_I915_DEVICE_ID is the GPU's PCI device id. POOLSCOPE_I915_DEVICE_GIB is the memory of a discrete GPU. */

#define _GNU_SOURCE
/* The fortified headers define open64 themselves. */
#undef _FORTIFY_SOURCE

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "abi.h"
#include "buffers.h"
#include "gpu.h"
#include "syncobjs.h"

#define EXPORT __attribute__((visibility("default")))

/* No real device has this name, so a GPU of the machine is never opened by mistake. Mesa keeps only the first 19
   characters of it. */
static const char RENDER_NODE[] = "/dev/dri/i915-shim";

/* Guards all of the shim's state. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct stat device_identity;
/* Contexts and address spaces have no state, so they need only distinct ids. */
static uint32_t last_id;

/* Converts the kernel's convention, a negative error number, to the C library's. */
static int with_errno(int result) {
  if (result >= 0) return result;
  errno = -result;
  return -1;
}

/* libdrm */

static DrmPciAddress pci_address = {.device = 2};
static DrmPciIds pci_ids = {.vendor = PCI_VENDOR_INTEL};
static const char *nodes[DRM_NODE_MAX] = {[DRM_NODE_RENDER] = RENDER_NODE};
static DrmDevice drm_device = {nodes, 1 << DRM_NODE_RENDER, DRM_BUS_PCI, &pci_address, &pci_ids};

__attribute__((constructor)) static void identify_device(void) { pci_ids.device = pci_device_id(); }

EXPORT int drmGetDevices2(uint32_t flags, DrmDevice **devices, int capacity) {
  (void)flags;
  if (devices && capacity < 1) return 0;
  if (devices) devices[0] = &drm_device;
  return 1;
}

EXPORT int drmGetDevice2(int fd, uint32_t flags, DrmDevice **device) {
  (void)fd, (void)flags;
  *device = &drm_device;
  return 0;
}

EXPORT void drmFreeDevices(DrmDevice **devices, int count) { (void)devices, (void)count; }

EXPORT void drmFreeDevice(DrmDevice **device) { (void)device; }

/* The device node */

static int open_device(void) {
  if (device_file < 0) device_file = memfd_create("poolscope-i915", MFD_CLOEXEC);
  if (device_file < 0 || fstat(device_file, &device_identity) != 0) return -errno;
  int fd = fcntl(device_file, F_DUPFD_CLOEXEC, 0);
  return fd < 0 ? -errno : fd;
}

/* Compares files, not descriptors, because the driver may duplicate its descriptor. */
static int is_device(int fd) {
  struct stat file;
  if (fstat(fd, &file) != 0) return 0;
  pthread_mutex_lock(&lock);
  int is_same = device_file >= 0 && file.st_dev == device_identity.st_dev && file.st_ino == device_identity.st_ino;
  pthread_mutex_unlock(&lock);
  return is_same;
}

/* Mesa is built with large file support, so its calls to open arrive here. */
EXPORT int open64(const char *path, int flags, ...) {
  if (strcmp(path, RENDER_NODE) == 0) {
    pthread_mutex_lock(&lock);
    int result = open_device();
    pthread_mutex_unlock(&lock);
    return with_errno(result);
  }
  va_list rest;
  va_start(rest, flags);
  mode_t mode = (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  return openat(AT_FDCWD, path, flags, mode);
}

/* Ioctls */

static void copy_string(DrmString *out, const char *text) {
  size_t length = strlen(text);
  if (out->text) memcpy(out->text, text, length < out->length ? length : out->length);
  out->length = length;
}

static int get_version(DrmVersion *version) {
  version->major = 1;
  version->minor = 6;
  version->patch_level = 0;
  copy_string(&version->name, "i915");
  copy_string(&version->date, "0");
  copy_string(&version->description, "poolscope's i915 shim");
  return 0;
}

static int get_cap(DrmGetCap *request) {
  request->value = request->capability == DRM_CAP_SYNCOBJ || request->capability == DRM_CAP_SYNCOBJ_TIMELINE;
  return 0;
}

/* Nothing can be shared with another process, so an exported object is a file that is always ready. */
static int export_object(DrmHandleToFd *request) {
  request->fd = openat(AT_FDCWD, "/dev/null", O_RDWR | O_CLOEXEC);
  return request->fd < 0 ? -errno : 0;
}

static int create_id(uint32_t *id) {
  *id = ++last_id;
  return 0;
}

static int dispatch(unsigned number, void *argument) {
  union {
    DrmObject object;
    DrmSyncobjTransfer transfer;
    I915Aperture aperture;
    I915GemCreate create;
    I915GemUserptr userptr;
    I915VmControl vm;
  } *as = argument;
  switch (number) {
  case DRM_VERSION: return get_version(argument);
  case DRM_GET_CAP: return get_cap(argument);
  case I915_GETPARAM: return get_param(argument);
  case I915_GEM_CONTEXT_GETPARAM: return get_context_param(argument);
  case I915_QUERY: return query(argument);
  case I915_GEM_GET_APERTURE: as->aperture = (I915Aperture){APERTURE_BYTES, APERTURE_BYTES}; return 0;

  case I915_GEM_CREATE:
  case I915_GEM_CREATE_EXT: return create_buffer(as->create.size, &as->create.handle);
  case I915_GEM_USERPTR: return create_buffer(as->userptr.size, &as->userptr.handle);
  case I915_GEM_MMAP_OFFSET: return get_mmap_offset(argument);
  case DRM_GEM_CLOSE: return close_buffer(as->object.handle);

  case I915_GEM_CONTEXT_CREATE: return create_id(&as->object.handle);
  case I915_GEM_VM_CREATE: return create_id(&as->vm.id);
  case I915_GEM_EXECBUFFER2: return submit(argument);

  case DRM_SYNCOBJ_CREATE: return create_syncobj(&as->object.handle);
  case DRM_SYNCOBJ_DESTROY: return destroy_syncobj(as->object.handle);
  case DRM_SYNCOBJ_TIMELINE_SIGNAL: return signal_timelines(argument);
  case DRM_SYNCOBJ_TRANSFER: return signal_point(as->transfer.destination, as->transfer.destination_point);
  case DRM_SYNCOBJ_QUERY: return query_timelines(argument);
  case DRM_SYNCOBJ_HANDLE_TO_FD:
  case DRM_PRIME_HANDLE_TO_FD: return export_object(argument);

  /* These have no effect on a GPU that is always idle. Mesa zeroes their outputs, which is the right answer. */
  case DRM_SYNCOBJ_FD_TO_HANDLE:
  case DRM_SYNCOBJ_WAIT:
  case DRM_SYNCOBJ_TIMELINE_WAIT:
  case DRM_SYNCOBJ_RESET:
  case DRM_SYNCOBJ_SIGNAL:
  case I915_GEM_BUSY:
  case I915_GEM_WAIT:
  case I915_GEM_SET_DOMAIN:
  case I915_GEM_SET_CACHING:
  case I915_GEM_SET_TILING:
  case I915_GEM_GET_TILING:
  case I915_GEM_CONTEXT_SETPARAM:
  case I915_GEM_CONTEXT_DESTROY:
  case I915_GEM_VM_DESTROY:
  case I915_GET_RESET_STATS:
  case I915_REG_READ: return 0;

  default: return -EINVAL;
  }
}

EXPORT int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  if (_IOC_TYPE(request) != DRM_IOCTL_TYPE || !is_device(fd)) return (int)syscall(SYS_ioctl, fd, request, argument);
  pthread_mutex_lock(&lock);
  int result = dispatch(_IOC_NR(request), argument);
  pthread_mutex_unlock(&lock);
  return with_errno(result);
}
