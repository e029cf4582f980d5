/* What the layer needs from Windows. system_posix.h has the same functions. Paths are UTF-8. */
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#define EXPORT __declspec(dllexport)
#ifdef _MSC_VER
#define THREAD_LOCAL __declspec(thread)
#else
#define THREAD_LOCAL __thread
#endif
#define READS_STACK
#define FRAME_ADDRESS() 0

static uint32_t load_word(const uint32_t *word) {
  uint32_t value = *(const volatile uint32_t *)word;
  MemoryBarrier();
  return value;
}
static void store_word(uint32_t *word, uint32_t value) { InterlockedExchange((LONG *)word, (LONG)value); }
static void release_word(uint32_t *word, uint32_t value) { store_word(word, value); }
static uint32_t load_after_store(const uint32_t *word) { return load_word(word); }
static void *load_pointer(void *const *pointer) { return InterlockedCompareExchangePointer((void **)pointer, NULL, NULL); }
static void store_pointer(void **pointer, void *value) { (void)InterlockedExchangePointer(pointer, value); }
static uint32_t add_word(uint32_t *word) { return (uint32_t)InterlockedIncrement((LONG *)word); }
static uint64_t load_long(const uint64_t *word) { return *(const volatile uint64_t *)word; }
static void store_long(uint64_t *word, uint64_t value) { *(volatile uint64_t *)word = value; }
static void add_long(uint64_t *word, uint64_t value) { InterlockedExchangeAdd64((LONG64 *)word, (LONG64)value); }

typedef SRWLOCK Mutex;
#define MUTEX_INIT SRWLOCK_INIT
static void lock(Mutex *mutex) { AcquireSRWLockExclusive(mutex); }
static void unlock(Mutex *mutex) { ReleaseSRWLockExclusive(mutex); }

static uint32_t last_error(void) { return GetLastError(); }
static uint32_t process_id(void) { return GetCurrentProcessId(); }

static uint64_t nanoseconds(void) {
  LARGE_INTEGER now, second;
  QueryPerformanceCounter(&now);
  QueryPerformanceFrequency(&second);
  return (uint64_t)((double)now.QuadPart * 1e9 / (double)second.QuadPart);
}

/* The stack cache is never filled on Windows, so all threads can share one empty trie. */
static void *thread_memory(void **owner, size_t size) {
  static void *shared;
  (void)owner;
  if (!load_pointer(&shared)) store_pointer(&shared, calloc(1, size));
  return load_pointer(&shared);
}

static int capture_stack(void **frames, uintptr_t *slots, int limit, uintptr_t top) {
  (void)slots, (void)top;
  return CaptureStackBackTrace(0, (DWORD)limit, frames, NULL);
}

static uint64_t libraries_unloaded(void) { return 0; }

/* Converts UTF-8 to UTF-16. The result is valid until this thread calls the function again. */
static const WCHAR *wide(const char *text) {
  static THREAD_LOCAL WCHAR buffer[PATH_BYTES];
  return MultiByteToWideChar(CP_UTF8, 0, text, -1, buffer, PATH_BYTES) ? buffer : L"";
}

static int narrow(const WCHAR *text, char *result, size_t size) {
  return WideCharToMultiByte(CP_UTF8, 0, text, -1, result, (int)size, NULL, NULL) > 0;
}

static int read_environment(const char *name, char *value, size_t size) {
  static WCHAR found[PATH_BYTES];
  DWORD length = GetEnvironmentVariableW(wide(name), found, PATH_BYTES);
  return length > 0 && length < PATH_BYTES && narrow(found, value, size);
}

static HANDLE open_file(const char *path, DWORD disposition) {
  DWORD share = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
  return CreateFileW(wide(path), GENERIC_READ | GENERIC_WRITE, share, NULL, disposition, FILE_ATTRIBUTE_TEMPORARY, NULL);
}

static int try_lock(HANDLE file) {
  OVERLAPPED from_start = {0};
  return LockFileEx(file, LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, &from_start);
}

/* Maps a shared file. A file that this creates stays open and locked, which shows poolscope that the process is
   running. */
static void *map_file(const char *path, size_t size, int create) {
  HANDLE file = open_file(path, create ? CREATE_NEW : OPEN_EXISTING);
  if (file == INVALID_HANDLE_VALUE) return NULL;
  HANDLE mapping = create && !try_lock(file) ? NULL : CreateFileMappingW(file, NULL, PAGE_READWRITE, 0, (DWORD)size, NULL);
  void *memory = mapping ? MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, size) : NULL;
  if (mapping) CloseHandle(mapping);
  if (!create || !memory) CloseHandle(file);
  return memory;
}

static void unmap_file(void *memory, size_t size) {
  (void)size;
  UnmapViewOfFile(memory);
}

static void remove_file(const char *path) {
  if (!DeleteFileW(wide(path))) RemoveDirectoryW(wide(path));
}

static int is_locked(const char *path) {
  HANDLE file = open_file(path, OPEN_EXISTING);
  if (file == INVALID_HANDLE_VALUE) return 0;
  int locked = !try_lock(file);
  CloseHandle(file);
  return locked;
}

/* The event on which poolscope sleeps. It has the name of the shared folder. */
static HANDLE wake_event;

static void start_system(const char *folder, uint32_t poolscope) {
  (void)poolscope, (void)on_exit_code, (void)on_fatal_signal, (void)on_fork;
  const char *name = strrchr(folder, '\\');
  wake_event = CreateEventW(NULL, FALSE, FALSE, wide(name ? name + 1 : folder));
  /* The loader unloads a layer with its last instance, and the mailbox must outlive that. */
  HMODULE self;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, (const WCHAR *)&wake_event, &self);
}

/* The shortest Sleep may last 15 ms, so for the first 2 ms this only yields the core. */
static void sleep_while(uint32_t *word, uint32_t value, uint32_t milliseconds) {
  for (uint64_t start = nanoseconds(), waited = 0; load_word(word) == value && waited < milliseconds * 1000000ull;) {
    if (waited < 2000000) SwitchToThread();
    else Sleep(1);
    waited = nanoseconds() - start;
  }
}

static void wake_poolscope(uint32_t *word) {
  (void)word;
  SetEvent(wake_event);
}

static const void *program_address(void) { return GetModuleHandleW(NULL); }

static int find_module(const void *address, uint64_t *base, uint64_t *end, char *path, size_t size) {
  static WCHAR name[PATH_BYTES];
  HMODULE module;
  DWORD flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
  if (!GetModuleHandleExW(flags, address, &module) || !GetModuleFileNameW(module, name, PATH_BYTES)) return 0;
  const IMAGE_NT_HEADERS *headers = (const void *)((const char *)module + ((const IMAGE_DOS_HEADER *)module)->e_lfanew);
  *base = (uintptr_t)module;
  *end = *base + headers->OptionalHeader.SizeOfImage;
  return narrow(name, path, size);
}
