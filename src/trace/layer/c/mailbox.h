/* The memory that this process shares with poolscope. Threads add messages to one ring, which
   poolscope reads at its own pace. ../protocol.ts has the same numbers, and describes each message. */

enum Message {
  HELLO = 1, STACK, MODULE, TOO_LARGE, ASK,
  CREATE_LAYOUT, DESTROY_LAYOUT, CREATE_POOL, RESET_POOL, DESTROY_POOL, ALLOCATE, FREE, USE_NULL,
  CREATE_CONVERSION, CREATE_SAMPLER, SET_NAME, DESTROY_DEVICE, SUBMIT, PRESENT, FRAME_BOUNDARY,
  ASK_POOL, RETURNED, VALIDATION,
};

enum { RING_WORDS = 1 << 20, WORDS_FOR_EACH_BELL = 1 << 10, WORDS_FOR_EACH_WAKE = 1 << 14, WORK_COUNTERS = 256, SLEEP_MS = 100 };
enum { CLOSED = 0x636c6f73, EXITED = 0x65780000, SIGNALLED = 0x73690000 };
enum { ASKS_ABOUT_SETS = 1, ASKS_ABOUT_POOLS = 2, VALIDATES = 4 };

typedef struct {
  uint32_t code, answerer, grant;
} Answer;

typedef struct {
  uint64_t draws, writes, padding[6];
} Work;

/* Words that different sides write are in different cache lines. */
typedef struct {
  uint32_t written, ending, padding_1[14];
  uint32_t bell, is_asking, needs_room, padding_2[13];
  uint32_t read, closed, answered;
  Answer answer;
  uint32_t padding_3[26];
  Work work[WORK_COUNTERS];
  uint32_t ring[RING_WORDS];
} Mailbox;

/* All processes share this with poolscope, which keeps its file locked for as long as it lives. */
typedef struct {
  uint32_t is_sleeping, spin_microseconds, options, process, error;
} Control;

static Mailbox *mailbox;
static Control *control;
static char folder[PATH_BYTES], control_path[PATH_BYTES + 16], mailbox_path[PATH_BYTES + 48];
/* While this is 0, every call passes through. */
static uint32_t is_open;
/* The program could overwrite the shared copies of these. */
static uint32_t spin_microseconds, options;

/* This is held only while a message is copied, and guards the four counts of words below. */
static Mutex ring_mutex = MUTEX_INIT;
static uint32_t written, at, room_until, bells;
/* One question is open at a time. Other threads go on adding messages meanwhile. */
static Mutex asking_mutex = MUTEX_INIT;
/* A signal handler may call Vulkan in the middle of a message. */
static THREAD_LOCAL int is_in_message;

/* The system gives a finished thread's id to a later one, so threads are counted instead. */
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

static void ring_bell(int must_wake) {
  store_word(&mailbox->bell, ++bells);
  if (must_wake) wake_if_sleeping();
}

static int is_poolscope_gone(void) {
  if (is_locked(control_path)) return 0;
  /* Nobody else is left to tidy up. */
  remove_file(mailbox_path);
  remove_file(control_path);
  remove_file(folder);
  return 1;
}

/* Sleeps a while, unless the word has changed from `value`. Gives 0 if poolscope will never change it. */
static int wait_for_change(uint32_t *word, uint32_t value, uint32_t *is_waiting) {
  store_word(is_waiting, 1);
  if (load_after_store(word) == value) sleep_while(word, value, SLEEP_MS);
  store_word(is_waiting, 0);
  if (load_word(&mailbox->closed) == CLOSED || (load_word(word) == value && is_poolscope_gone())) store_word(&is_open, 0);
  return (int)load_word(&is_open);
}

static void wait_for_room(void) {
  for (;;) {
    uint32_t read = load_word(&mailbox->read);
    room_until = read + RING_WORDS;
    if (at - read < RING_WORDS) return;
    /* These are stored anew, in case the program has overwritten them. */
    release_word(&mailbox->written, written);
    ring_bell(1);
    if (!wait_for_change(&mailbox->read, read, &mailbox->needs_room)) break;
  }
  room_until = at + RING_WORDS;
}

static int is_too_large(void) { return at - written > RING_WORDS / 2; }

static inline void put(uint32_t word) {
  uint32_t place = at;
  if (is_too_large()) return;
  if (place == room_until) wait_for_room();
  mailbox->ring[place % RING_WORDS] = word;
  at = place + 1;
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

/* Gives 0 if the call is only to be passed on. */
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

/* Makes what has been put a message, which poolscope finds even if the process dies at once. */
static void publish(void) {
  uint32_t *head = &mailbox->ring[written % RING_WORDS], before = written;
  if (is_too_large()) {
    at = written + 1;
    *head = TOO_LARGE;
  }
  *head |= (at - written) << 8;
  release_word(&mailbox->written, written = at);
  if ((before ^ written) >= WORDS_FOR_EACH_BELL) ring_bell((before ^ written) >= WORDS_FOR_EACH_WAKE);
}

/* Starts the message of a call, which must then be sent. Gives 0 if the call is only to be passed on. */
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

/* Spinning pays only while poolscope has a core of its own, so after some failures it is seldom tried. */
static int spin_for_answer(uint32_t question) {
  static uint32_t failures;
  if (spin_microseconds == 0 || (++failures > 4 && failures % 16 != 0)) return 0;
  for (uint64_t start = nanoseconds(); nanoseconds() - start < spin_microseconds * 1000ull;) {
    if (load_word(&mailbox->answered) != question) continue;
    failures = 0;
    return 1;
  }
  return 0;
}

/* Starts a message that poolscope answers. `ask` must follow, unless this gives 0. */
static int begin_question(enum Message message, uint32_t device, uint32_t stack, Handle object) {
  if (is_in_message) return 0;
  lock(&asking_mutex);
  if (begin_call(message, device, stack, object)) return 1;
  unlock(&asking_mutex);
  return 0;
}

/* A question is known by the place in the ring at which it ends. With no answer, all is 0. */
static Answer ask(void) {
  Answer answer = {0};
  int is_heard = !is_too_large();
  publish();
  uint32_t question = written, answered;
  ring_bell(1);
  unlock(&ring_mutex);
  if (is_heard && !spin_for_answer(question)) {
    while (is_heard && (answered = load_word(&mailbox->answered)) != question) {
      is_heard = wait_for_change(&mailbox->answered, answered, &mailbox->is_asking);
    }
  }
  if (is_heard) answer = mailbox->answer;
  is_in_message = 0;
  unlock(&asking_mutex);
  return answer;
}

/* Only a process's parent learns how it ended, and that may be a launcher. */
static void on_exit_code(int code) {
  if (!load_word(&is_open) || is_poolscope_gone()) return;
  store_word(&mailbox->ending, EXITED | (code & 0xff));
  wake_if_sleeping();
}

static void on_fatal_signal(int number) {
  if (load_word(&is_open)) store_word(&mailbox->ending, SIGNALLED | (uint32_t)number);
}

/* A child of fork has only the forking thread, and another may have held a lock. */
static void on_fork(void) {
  ring_mutex = asking_mutex = (Mutex)MUTEX_INIT;
  if (mailbox) unmap_file(mailbox, sizeof *mailbox);
  mailbox = NULL;
  is_open = 0;
  forks++;
}

/* Each process gets one mailbox, for all its instances. Gives whether this call made it. */
static int open_mailbox(void) {
  static uint32_t opened_by;
  if (opened_by == process_id() || !read_environment("POOLSCOPE_MAILBOXES", folder, sizeof folder)) return 0;
  opened_by = process_id();
  snprintf(control_path, sizeof control_path, "%s/control", folder);
  if (!control && is_locked(control_path)) control = map_file(control_path, sizeof *control, 0);
  if (!control) return 0;
  /* A process keeps its id over an exec, and sandboxes each count from 1, so the time is added. */
  snprintf(mailbox_path, sizeof mailbox_path, "%s/%u-%u.mailbox", folder, (unsigned)opened_by, (unsigned)nanoseconds());
  if (!(mailbox = map_file(mailbox_path, sizeof *mailbox, 1))) {
    store_word(&control->error, last_error());
    return 0;
  }
  start_system(folder, control->process);
  written = at = room_until = bells = 0;
  spin_microseconds = control->spin_microseconds < 1000 ? control->spin_microseconds : 0;
  options = control->options;
  store_word(&is_open, 1);
  return 1;
}
