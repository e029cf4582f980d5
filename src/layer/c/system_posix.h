/* What the layer needs from Linux and macOS. system_windows.h has the same functions. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>
#ifdef __linux__
#include <linux/futex.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#else
#include <mach-o/dyld.h>
#endif
#if defined __GLIBC__ || defined __APPLE__
#include <execinfo.h>
#else
#define backtrace(frames, most) ((void)(frames), (void)(most), 0)
#endif

#define EXPORT __attribute__((visibility("default")))

/* Only store_word and load_after_store keep a load from passing an earlier store. */
static uint32_t load_word(const uint32_t *word) { return __atomic_load_n(word, __ATOMIC_ACQUIRE); }
static void store_word(uint32_t *word, uint32_t value) { __atomic_store_n(word, value, __ATOMIC_SEQ_CST); }
static void release_word(uint32_t *word, uint32_t value) { __atomic_store_n(word, value, __ATOMIC_RELEASE); }
static uint32_t load_after_store(const uint32_t *word) { return __atomic_load_n(word, __ATOMIC_SEQ_CST); }
static void *load_pointer(void *const *pointer) { return __atomic_load_n(pointer, __ATOMIC_ACQUIRE); }
static void store_pointer(void **pointer, void *value) { __atomic_store_n(pointer, value, __ATOMIC_RELEASE); }

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static void lock(void) { pthread_mutex_lock(&mutex); }
static void unlock(void) { pthread_mutex_unlock(&mutex); }

/* A child of fork has only the forking thread, and another may have held the lock. */
static void forget_mailbox(void);
static void after_fork(void) {
  mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
  forget_mailbox();
}

static uint32_t process_id(void) { return (uint32_t)getpid(); }

/* The system gives a finished thread's id to a later one, so threads are counted instead. */
static uint32_t thread_id(void) {
  static uint32_t threads;
  static __thread uint32_t id;
  return id ? id : (id = __atomic_add_fetch(&threads, 1, __ATOMIC_RELAXED));
}

static uint64_t microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

static int capture_stack(void **frames, int most) { return backtrace(frames, most); }

static int read_environment(const char *name, char *value, size_t size) {
  const char *found = getenv(name);
  return found && (size_t)snprintf(value, size, "%s", found) < size;
}

/* A file that we create stays locked while it is mapped, by which poolscope sees that we live. */
static void *map_file(const char *path, size_t size, int create) {
  int file = open(path, O_RDWR | O_CLOEXEC | (create ? O_CREAT | O_EXCL : 0), 0600);
  if (file < 0) return NULL;
#ifdef __linux__
  /* With the blocks taken now, a full disk cannot kill the program later. */
  int ready = !create || (flock(file, LOCK_EX) == 0 && posix_fallocate(file, 0, (off_t)size) == 0);
  int must_stay_open = 0;
#else
  int ready = !create || (flock(file, LOCK_EX) == 0 && ftruncate(file, (off_t)size) == 0);
  int must_stay_open = create;
#endif
  void *memory = ready ? mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0) : MAP_FAILED;
  if (!must_stay_open) close(file);
  return memory == MAP_FAILED ? NULL : memory;
}

static void unmap_file(void *memory, size_t size) { munmap(memory, size); }

static void remove_file(const char *path) { remove(path); }

/* A program that has run out of file descriptors cannot tell, and then it goes on waiting. */
static int is_locked(const char *path) {
  int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return errno == EMFILE || errno == ENFILE;
  int locked = flock(file, LOCK_SH | LOCK_NB) != 0;
  close(file);
  return locked;
}

static void start_system(const char *folder) {
  (void)folder;
  static int started;
  if (started++) return;
  pthread_atfork(NULL, NULL, after_fork);
#ifndef __linux__
  /* The loader unloads a layer with its last instance, and the mailbox must outlive that. */
  Dl_info self;
  if (dladdr(&mutex, &self)) dlopen(self.dli_fname, RTLD_LAZY | RTLD_NODELETE);
#endif
  /* The first stack loads the unwinder, which is better done before any call waits for us. */
  void *frame;
  capture_stack(&frame, 1);
}

#ifdef __linux__

static void sleep_while(uint32_t *word, uint32_t value, uint32_t milliseconds) {
  long timeout[2] = {0, (long)milliseconds * 1000000};
  syscall(SYS_futex, word, FUTEX_WAIT, value, timeout, NULL, 0);
}

static void wake_poolscope(uint32_t *word) { syscall(SYS_futex, word, FUTEX_WAKE, 1, NULL, NULL, 0); }

static const void *program_address(void) { return (const void *)getauxval(AT_PHDR); }

/* The dynamic linker's names may be relative, or be its own name, so the kernel's list is read. */
static int find_module(const void *address, uint64_t *base, uint64_t *end, char *path, size_t size) {
  FILE *maps = fopen("/proc/self/maps", "re");
  static char line[PATH_BYTES + 128];
  int found = 0;
  while (maps && !found && fgets(line, sizeof line, maps)) {
    unsigned long long from, to, offset;
    int name = 0;
    if (sscanf(line, "%llx-%llx %*s %llx %*s %*s %n", &from, &to, &offset, &name) < 3) continue;
    line[strcspn(line, "\n")] = 0;
    if (line[name] != '/') continue;
    if (strcmp(path, line + name) != 0) *base = from - offset;
    snprintf(path, size, "%s", line + name);
    *end = to;
    found = from <= (uintptr_t)address && (uintptr_t)address < to;
  }
  if (maps) fclose(maps);
  return found;
}

#else

/* macOS has no public call that waits on a word, so both sides look again after a short sleep. */
static void sleep_while(uint32_t *word, uint32_t value, uint32_t milliseconds) {
  for (uint32_t i = 0; i < 10 * milliseconds && load_word(word) == value; i++) usleep(100);
}

static void wake_poolscope(uint32_t *word) { (void)word; }

static const void *program_address(void) { return _dyld_get_image_header(0); }

static int find_module(const void *address, uint64_t *base, uint64_t *end, char *path, size_t size) {
  Dl_info info;
  if (!dladdr(address, &info)) return 0;
  *base = (uintptr_t)info.dli_fbase;
  *end = (uintptr_t)address + 1;
  snprintf(path, size, "%s", info.dli_fname);
  return 1;
}

#endif
