/* The memory that this process shares with poolscope. Threads append messages to one ring buffer, which poolscope
   reads asynchronously. ../protocol.ts defines the same numbers, and describes each message. */

enum Message {
  HELLO = 1, STACK, MODULE, TOO_LARGE, QUERY_ALLOCATION,
  CREATE_LAYOUT, DESTROY_LAYOUT, CREATE_POOL, RESET_POOL, DESTROY_POOL, ALLOCATE, FREE, USE_NULL,
  CREATE_CONVERSION, CREATE_SAMPLER, SET_NAME, DESTROY_DEVICE, SUBMIT, PRESENT, FRAME_BOUNDARY,
  QUERY_POOL, RETURNED, VALIDATION, CREATE_DEVICE, QUERY_FRAME, NOT_ENLARGED, UNDEFINED_POOL,
};

enum { RING_WORDS = 1 << 20, WORDS_PER_DOORBELL = 1 << 10, WORDS_PER_WAKE = 1 << 14, WORK_COUNTERS = 256, SLEEP_MS = 100 };
enum { CLOSED = 0x636c6f73, EXITED = 0x65780000, SIGNALLED = 0x73690000 };
enum { QUERIES_ALLOCATIONS = 1, QUERIES_POOLS = 2, VALIDATES = 4, QUERIES_FRAMES = 8, ENLARGES_POOLS = 16 };
enum { MAX_POOL_SIZES = 62 };

typedef struct {
  uint32_t code, decided_by, grant;
} Decision;

/* The limits with which the driver is to create a pool, in place of the declared ones, unless max_sets is 0. */
typedef struct {
  uint32_t max_sets, inline_bindings, size_count, padding;
  DescriptorPoolSize sizes[MAX_POOL_SIZES];
} PoolCapacity;

enum Counter { SUBMITTED_DRAWS, WRITES, RECORDED_DRAWS };

typedef struct {
  uint64_t counts[8];
} Work;

/* The padding keeps the words that the layer writes and those that poolscope writes in different cache lines. */
typedef struct {
  uint32_t written, ending, padding_1[14];
  uint32_t doorbell, is_awaiting_reply, needs_space, padding_2[13];
  uint32_t read, closed, replied;
  Decision decision;
  uint32_t padding_3[26];
  PoolCapacity capacity;
  Work work[WORK_COUNTERS];
  uint32_t ring[RING_WORDS];
} Mailbox;

/* All processes share this with poolscope, which keeps the file locked for as long as it runs. */
typedef struct {
  uint32_t is_sleeping, spin_microseconds, options, process, error;
} Control;

static Mailbox *mailbox;
static Control *control;
static char folder[PATH_BYTES], control_path[PATH_BYTES + 16], mailbox_path[PATH_BYTES + 48];
/* While this is 0, every call goes straight to the next layer. */
static uint32_t is_open;
/* Private copies of Control's words, because the program could overwrite the shared ones. */
static uint32_t spin_microseconds, options;

/* Guards the four counters below, and is held only while a message is being written. */
static Mutex ring_mutex = MUTEX_INIT;
static uint32_t written, at, writable_until, doorbell_count;
/* Only one query is pending at a time. Other threads can still append messages meanwhile. */
static Mutex query_mutex = MUTEX_INIT;
/* Guards against re-entry, because a signal handler may call Vulkan in the middle of a message. */
static THREAD_LOCAL int is_in_message;

/* Numbers the threads from 1, because the system reuses the ids of finished threads. */
static uint32_t thread_id(void) {
  static uint32_t threads;
  static THREAD_LOCAL uint32_t id;
  return id ? id : (id = add_word(&threads));
}

static void wake_if_sleeping(void) {
  if (!load_after_store(&control->is_sleeping)) return;
  store_word(&control->is_sleeping, 0);
  wake_poolscope(&control->is_sleeping);
}

static void ring_doorbell(int must_wake) {
  store_word(&mailbox->doorbell, ++doorbell_count);
  if (must_wake) wake_if_sleeping();
}

static int is_poolscope_gone(void) {
  if (is_locked(control_path)) return 0;
  /* poolscope was killed before it could remove its temporary files. */
  remove_file(mailbox_path);
  remove_file(control_path);
  remove_file(folder);
  return 1;
}

/* Sleeps for up to SLEEP_MS while the word equals `value`. Returns 0 if poolscope has exited or closed the mailbox.
   */
static int wait_for_change(uint32_t *word, uint32_t value, uint32_t *is_waiting) {
  store_word(is_waiting, 1);
  if (load_after_store(word) == value) sleep_while(word, value, SLEEP_MS);
  store_word(is_waiting, 0);
  if (load_word(&mailbox->closed) == CLOSED || (load_word(word) == value && is_poolscope_gone())) store_word(&is_open, 0);
  return (int)load_word(&is_open);
}

static void wait_for_space(void) {
  for (;;) {
    uint32_t read = load_word(&mailbox->read);
    writable_until = read + RING_WORDS;
    if (at - read < RING_WORDS) return;
    /* Store the write position again, in case the program has overwritten it. */
    release_word(&mailbox->written, written);
    ring_doorbell(1);
    if (!wait_for_change(&mailbox->read, read, &mailbox->needs_space)) break;
  }
  writable_until = at + RING_WORDS;
}

static int is_too_large(void) { return at - written > RING_WORDS / 2; }

static inline void put(uint32_t word) {
  uint32_t position = at;
  if (is_too_large()) return;
  if (position == writable_until) wait_for_space();
  mailbox->ring[position % RING_WORDS] = word;
  at = position + 1;
}

static inline void put_handle(Handle handle) {
  put((uint32_t)handle);
  put((uint32_t)(handle >> 32));
}

static void put_words(const uint32_t *words, uint32_t count) {
  put(count = words ? count : 0);
  for (uint32_t i = 0; i < count; i++) put(words[i]);
}

static void put_handles(const Handle *handles, uint32_t count) {
  put(count = handles ? count : 0);
  for (uint32_t i = 0; i < count; i++) put_handle(handles[i]);
}

static void put_text(const char *text) {
  uint32_t count = 0;
  while (text && count < PATH_BYTES && text[count]) count++;
  put(count);
  for (uint32_t i = 0; i < count; i++) put((unsigned char)text[i]);
}

/* Returns 0, without locking, if the call must not be reported. */
static int lock_ring(void) {
  if (is_in_message || !load_word(&is_open)) return 0;
  is_in_message = 1;
  lock(&ring_mutex);
  return 1;
}

static void unlock_ring(void) {
  unlock(&ring_mutex);
  is_in_message = 0;
}

/* Completes the current message. poolscope can then read it, even if this process crashes immediately. */
static void publish(void) {
  uint32_t *head = &mailbox->ring[written % RING_WORDS], before = written;
  if (is_too_large()) {
    at = written + 1;
    *head = TOO_LARGE;
  }
  *head |= (at - written) << 8;
  release_word(&mailbox->written, written = at);
  if ((before ^ written) >= WORDS_PER_DOORBELL) ring_doorbell((before ^ written) >= WORDS_PER_WAKE);
}

/* Starts a call's message, which send_call must finish. Returns 0 if the call must not be reported. */
static int begin_call(enum Message message, uint32_t device, uint32_t stack, Handle object) {
  if (!lock_ring()) return 0;
  put(message);
  put(thread_id());
  put(device);
  put(stack);
  put_handle(object);
  return 1;
}

static void send_call(void) {
  publish();
  unlock_ring();
}

/* Spinning helps only while poolscope has a core of its own, so after four failures in a row only every 16th query
   spins. */
static int spin_for_reply(uint32_t query) {
  static uint32_t failures;
  if (spin_microseconds == 0 || (++failures > 4 && failures % 16 != 0)) return 0;
  for (uint64_t start = nanoseconds(); nanoseconds() - start < spin_microseconds * 1000ull;) {
    if (load_word(&mailbox->replied) != query) continue;
    failures = 0;
    return 1;
  }
  return 0;
}

/* Starts a message that poolscope replies to. await_decision must follow, unless this returns 0. */
static int begin_query(enum Message message, uint32_t device, uint32_t stack, Handle object) {
  if (is_in_message) return 0;
  lock(&query_mutex);
  if (begin_call(message, device, stack, object)) return 1;
  unlock(&query_mutex);
  return 0;
}

/* Sends the query, which is identified by the ring position at which it ends, and waits for the reply. Without a
   reply the decision is all zeros, which allows the call. `capacity` receives the rest of a reply about a pool. */
static Decision await_decision(PoolCapacity *capacity) {
  Decision decision = {0};
  int expects_reply = !is_too_large();
  publish();
  uint32_t query = written, replied;
  ring_doorbell(1);
  unlock(&ring_mutex);
  if (expects_reply && !spin_for_reply(query)) {
    while (expects_reply && (replied = load_word(&mailbox->replied)) != query) {
      expects_reply = wait_for_change(&mailbox->replied, replied, &mailbox->is_awaiting_reply);
    }
  }
  if (expects_reply) decision = mailbox->decision;
  if (expects_reply && capacity) *capacity = mailbox->capacity;
  is_in_message = 0;
  unlock(&query_mutex);
  return decision;
}

/* Records the exit code, because only the parent process receives it, and the parent may be a launcher. */
static void on_exit_code(int code) {
  if (!load_word(&is_open) || is_poolscope_gone()) return;
  store_word(&mailbox->ending, EXITED | (code & 0xff));
  wake_if_sleeping();
}

static void on_fatal_signal(int number) {
  if (load_word(&is_open)) store_word(&mailbox->ending, SIGNALLED | (uint32_t)number);
}

/* Resets the state in a forked child, which has only the forking thread: another thread may have held a lock. */
static void on_fork(void) {
  ring_mutex = query_mutex = (Mutex)MUTEX_INIT;
  if (mailbox) unmap_file(mailbox, sizeof *mailbox);
  mailbox = NULL;
  is_open = 0;
  forks++;
}

/* Each process has one mailbox for all its instances. Returns whether this call created it. */
static int open_mailbox(void) {
  static uint32_t opened_by;
  if (opened_by == process_id() || !read_environment("POOLSCOPE_MAILBOXES", folder, sizeof folder)) return 0;
  opened_by = process_id();
  snprintf(control_path, sizeof control_path, "%s/control", folder);
  if (!control && is_locked(control_path)) control = map_file(control_path, sizeof *control, 0);
  if (!control) return 0;
  /* The name includes the time, because a process keeps its id across exec, and each sandbox numbers its processes
     from 1. */
  snprintf(mailbox_path, sizeof mailbox_path, "%s/%u-%u.mailbox", folder, (unsigned)opened_by, (unsigned)nanoseconds());
  if (!(mailbox = map_file(mailbox_path, sizeof *mailbox, 1))) {
    store_word(&control->error, last_error());
    return 0;
  }
  start_system(folder, control->process);
  written = at = writable_until = doorbell_count = 0;
  spin_microseconds = control->spin_microseconds < 1000 ? control->spin_microseconds : 0;
  options = control->options;
  store_word(&is_open, 1);
  return 1;
}
