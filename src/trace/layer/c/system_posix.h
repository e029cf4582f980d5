/* What the layer needs from Linux and macOS. system_windows.h has the same functions. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>
#include <unwind.h>
#ifdef __linux__
#include <link.h>
#include <linux/futex.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#else
#include <mach-o/dyld.h>
#endif

#define EXPORT __attribute__((visibility("default")))
#define THREAD_LOCAL __thread
#define READS_STACK __attribute__((noinline, no_sanitize("address", "thread")))
#define FRAME_ADDRESS() ((uintptr_t)__builtin_frame_address(0))

/* Only store_word followed by load_after_store keeps a load from being reordered before an earlier store. */
static uint32_t load_word(const uint32_t *word) { return __atomic_load_n(word, __ATOMIC_ACQUIRE); }
static void store_word(uint32_t *word, uint32_t value) { __atomic_store_n(word, value, __ATOMIC_SEQ_CST); }
static void release_word(uint32_t *word, uint32_t value) { __atomic_store_n(word, value, __ATOMIC_RELEASE); }
static uint32_t load_after_store(const uint32_t *word) { return __atomic_load_n(word, __ATOMIC_SEQ_CST); }
static void *load_pointer(void *const *pointer) { return __atomic_load_n(pointer, __ATOMIC_ACQUIRE); }
static void store_pointer(void **pointer, void *value) { __atomic_store_n(pointer, value, __ATOMIC_RELEASE); }
static uint32_t add_word(uint32_t *word) { return __atomic_add_fetch(word, 1, __ATOMIC_ACQ_REL); }
static uint64_t load_long(const uint64_t *word) { return __atomic_load_n(word, __ATOMIC_RELAXED); }
static void store_long(uint64_t *word, uint64_t value) { __atomic_store_n(word, value, __ATOMIC_RELAXED); }
static void add_long(uint64_t *word, uint64_t value) { __atomic_add_fetch(word, value, __ATOMIC_RELAXED); }

typedef pthread_mutex_t Mutex;
#define MUTEX_INIT PTHREAD_MUTEX_INITIALIZER
static void lock(Mutex *mutex) { pthread_mutex_lock(mutex); }
static void unlock(Mutex *mutex) { pthread_mutex_unlock(mutex); }

static uint32_t last_error(void) { return (uint32_t)errno; }
static uint32_t process_id(void) { return (uint32_t)getpid(); }

static uint64_t nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static pthread_key_t memory_key;

static void free_thread_memory(void *owner) {
  free(*(void **)owner);
  *(void **)owner = NULL;
}

/* Allocates zeroed memory, which is freed when the thread exits. `owner` is the thread's pointer to it. */
static void *thread_memory(void **owner, size_t size) { return pthread_setspecific(memory_key, owner) ? NULL : calloc(1, size); }

typedef struct {
  void **frames;
  uintptr_t *slots, top;
  int count, limit;
} Unwinding;

static READS_STACK _Unwind_Reason_Code add_frame(struct _Unwind_Context *context, void *data) {
  Unwinding *stack = data;
  uintptr_t address = _Unwind_GetIP(context), frame = _Unwind_GetCFA(context);
  if (address == 0 || (stack->count == 0 && frame <= stack->top)) return _URC_NO_REASON;
#if defined __x86_64__ || defined __i386__
  /* A call pushes its return address just below the caller's frame, but a signal does not. */
  if (((const uintptr_t *)frame)[-1] == address) stack->slots[stack->count] = frame - sizeof address;
#endif
  stack->frames[stack->count++] = (void *)address;
  return stack->count < stack->limit ? _URC_NO_REASON : _URC_END_OF_STACK;
}

/* Collects the return addresses above `top`, and the stack address of each if that is known. */
static int capture_stack(void **frames, uintptr_t *slots, int limit, uintptr_t top) {
  Unwinding stack = {frames, slots, top, 0, limit};
  _Unwind_Backtrace(add_frame, &stack);
  return stack.count;
}

static int read_environment(const char *name, char *value, size_t size) {
  const char *found = getenv(name);
  return found && (size_t)snprintf(value, size, "%s", found) < size;
}

/* Maps a shared file. A file that this creates stays locked while it is mapped, which shows poolscope that the
   process is running. */
static void *map_file(const char *path, size_t size, int create) {
  /* Exceeding the file size limit would kill the program with SIGXFSZ. */
  struct rlimit limit;
  if (create && getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < size) return errno = EFBIG, NULL;
  int file = open(path, O_RDWR | O_CLOEXEC | (create ? O_CREAT | O_EXCL : 0), 0600);
  if (file < 0) return NULL;
#ifdef __linux__
  /* Allocating the blocks now keeps a full disk from killing the program later. */
  int ready = !create || (flock(file, LOCK_EX) == 0 && (errno = posix_fallocate(file, 0, (off_t)size)) == 0);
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

/* A program that has run out of file descriptors cannot check the lock, so it assumes that the lock is held. */
static int is_locked(const char *path) {
  int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return errno == EMFILE || errno == ENFILE;
  int locked = flock(file, LOCK_SH | LOCK_NB) != 0;
  close(file);
  return locked;
}

/* Records a fatal signal and raises it again, so that it terminates the process when this handler returns. */
static void note_signal(int number) {
  on_fatal_signal(number);
  signal(number, SIG_DFL);
  raise(number);
}

static void note_exit(int code, void *unused) {
  (void)unused;
  on_exit_code(code);
}

static void start_system(const char *folder, uint32_t poolscope) {
  (void)folder;
  static int started;
  if (started++) return;
  pthread_atfork(NULL, NULL, on_fork);
  pthread_key_create(&memory_key, free_thread_memory);
#ifndef __linux__
  /* The loader unloads a layer with its last instance, and the mailbox must outlive that. */
  Dl_info self;
  if (dladdr(&memory_key, &self)) dlopen(self.dli_fname, RTLD_LAZY | RTLD_NODELETE);
#endif
#ifdef __GLIBC__
  on_exit(note_exit, NULL);
#else
  (void)note_exit;
#endif
  /* Install no handlers in poolscope's direct child, whose exit status it receives anyway, and never replace the
     program's own. */
  static const int fatal[] = {SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE, SIGSEGV};
  for (size_t i = 0; (uint32_t)getppid() != poolscope && i < sizeof fatal / sizeof *fatal; i++) {
    struct sigaction old, ours = {.sa_handler = note_signal, .sa_flags = SA_ONSTACK};
    if (sigaction(fatal[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL) sigaction(fatal[i], &ours, NULL);
  }
}

#ifdef __linux__

static void sleep_while(uint32_t *word, uint32_t value, uint32_t milliseconds) {
  long timeout[2] = {0, (long)milliseconds * 1000000};
  syscall(SYS_futex, word, FUTEX_WAIT, value, timeout, NULL, 0);
}

static void wake_poolscope(uint32_t *word) { syscall(SYS_futex, word, FUTEX_WAKE, 1, NULL, NULL, 0); }

static const void *program_address(void) { return (const void *)getauxval(AT_PHDR); }

static int read_unloads(struct dl_phdr_info *info, size_t size, void *count) {
  (void)size;
  *(uint64_t *)count = info->dlpi_subs;
  return 1;
}

static uint64_t libraries_unloaded(void) {
  uint64_t count = 0;
  dl_iterate_phdr(read_unloads, &count);
  return count;
}

/* Reads /proc/self/maps, because the dynamic linker may report a relative path, or its own name, for a module. */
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

/* macOS has no public equivalent of futex, so both sides poll with short sleeps. */
static void sleep_while(uint32_t *word, uint32_t value, uint32_t milliseconds) {
  for (uint32_t i = 0; i < 10 * milliseconds && load_word(word) == value; i++) usleep(100);
}

static void wake_poolscope(uint32_t *word) { (void)word; }

static const void *program_address(void) { return _dyld_get_image_header(0); }

static uint64_t libraries_unloaded(void) { return 0; }

static int find_module(const void *address, uint64_t *base, uint64_t *end, char *path, size_t size) {
  Dl_info info;
  if (!dladdr(address, &info)) return 0;
  *base = (uintptr_t)info.dli_fbase;
  *end = (uintptr_t)address + 1;
  snprintf(path, size, "%s", info.dli_fname);
  return 1;
}

#endif
