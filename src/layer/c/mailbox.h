/* The memory that this process shares with poolscope. One thread at a time writes a message into
   it and waits for the reply. ../protocol.ts has the same numbers, and describes each message. */

enum Message {
  HELLO = 1, STACK, MODULE, TOO_LARGE,
  CREATE_LAYOUT, DESTROY_LAYOUT, CREATE_POOL, RESET_POOL, DESTROY_POOL, ASK, ALLOCATED, FREE,
  CREATE_CONVERSION, CREATE_SAMPLER, SET_NAME, DESTROY_DEVICE, SUBMIT, PRESENT,
};

enum Reply { ANSWER, SEND_STACK, SEND_MODULE, CLOSED };

enum { MAILBOX_BYTES = 1 << 22, BODY_WORDS = MAILBOX_BYTES / 4 - 7, MAX_FRAMES = 48, SLEEP_MS = 100 };

typedef struct {
  uint32_t posted, answered, is_sleeping, reply, value, length, deferred;
  uint32_t body[BODY_WORDS];
} Mailbox;

/* All processes share this with poolscope, which keeps its file locked for as long as it lives. */
typedef struct {
  uint32_t is_sleeping, spin_microseconds;
} Control;

static Mailbox *mailbox;
static Control *control;
static char folder[PATH_BYTES], control_path[PATH_BYTES + 16], mailbox_path[PATH_BYTES + 48];
/* The program could overwrite the shared copies of these. */
static uint32_t posted, length, deferred, spin_microseconds;
static uint32_t writing_thread;

/* From here on, every call passes through. */
static void forget_mailbox(void) {
  if (mailbox) unmap_file(mailbox, MAILBOX_BYTES);
  mailbox = NULL;
}

static void put(uint32_t word) {
  if (length < BODY_WORDS) mailbox->body[length] = word;
  if (length <= BODY_WORDS) length++;
}

static void put_handle(Handle handle) {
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

static void put_module_of(const void *address) {
  static char path[PATH_BYTES];
  uint64_t base = 0, end = 0;
  path[0] = 0;
  int found = find_module(address, &base, &end, path, sizeof path);
  put_handle(base);
  put_handle(end);
  put_text(found ? path : NULL);
}

/* Spinning pays only while poolscope has a core of its own, so after some failures it is seldom tried. */
static int spin_for_reply(void) {
  static uint32_t failures;
  if (spin_microseconds == 0 || (++failures > 4 && failures % 16 != 0)) return 0;
  for (uint64_t start = 0;;) {
    for (int i = 0; i < 1024; i++) {
      if (load_word(&mailbox->answered) != posted) continue;
      failures = 0;
      return 1;
    }
    if (start == 0) start = microseconds();
    else if (microseconds() - start > spin_microseconds) return 0;
  }
}

/* Gives 0 if poolscope is gone. Each round posts anew, in case the program has overwritten the post. */
static int post_and_wait(void) {
  mailbox->length = length;
  posted++;
  for (int round = 0;; round++) {
    store_word(&mailbox->posted, posted);
    if (load_after_store(&control->is_sleeping)) {
      store_word(&control->is_sleeping, 0);
      wake_poolscope(&control->is_sleeping);
    }
    if (round == 0 && spin_for_reply()) return 1;
    store_word(&mailbox->is_sleeping, 1);
    uint32_t answered = load_after_store(&mailbox->answered);
    if (answered != posted) sleep_while(&mailbox->answered, answered, SLEEP_MS);
    store_word(&mailbox->is_sleeping, 0);
    if (load_word(&mailbox->answered) == posted) return 1;
    if (is_locked(control_path)) continue;
    /* Nobody else is left to tidy up. */
    remove_file(mailbox_path);
    remove_file(control_path);
    remove_file(folder);
    return 0;
  }
}

static void start_message(enum Message message) {
  length = deferred;
  put(message);
}

/* Starts a message, which must then be sent or deferred. Gives 0 if the call is only to be passed on. */
static int begin_message(enum Message message, uint32_t device) {
  uint32_t thread = thread_id();
  /* A signal handler may call Vulkan in the middle of a message. */
  if (load_word(&writing_thread) == thread) return 0;
  lock();
  if (!mailbox) {
    unlock();
    return 0;
  }
  release_word(&writing_thread, thread);
  start_message(message);
  put(thread);
  put(device);
  return 1;
}

static void end_message(void) {
  release_word(&writing_thread, 0);
  unlock();
}

/* Gives poolscope's answer. Before it answers, it may ask where the call came from. */
static Result send_message(void) {
  void *frames[MAX_FRAMES];
  int frame_count = 0;
  Result answer = RESULT_SUCCESS;
  if (length > BODY_WORDS) start_message(TOO_LARGE);
  for (;;) {
    uint32_t reply = post_and_wait() ? mailbox->reply : CLOSED, value = mailbox->value;
    deferred = 0;
    if (reply == ANSWER) {
      answer = (Result)value;
      break;
    } else if (reply == SEND_STACK) {
      start_message(STACK);
      put((uint32_t)(frame_count = capture_stack(frames, MAX_FRAMES)));
      for (int i = 0; i < frame_count; i++) put_handle((uintptr_t)frames[i]);
    } else if (reply == SEND_MODULE && value < (uint32_t)frame_count) {
      start_message(MODULE);
      put_module_of(frames[value]);
    } else {
      forget_mailbox();
      break;
    }
  }
  end_message();
  return answer;
}

/* Leaves a short message that needs no answer to go with the next one, which halves the waiting.
   poolscope also finds it there if the process dies. */
static void defer_message(void) {
  if (deferred > 0 || length > 256) {
    send_message();
    return;
  }
  release_word(&mailbox->deferred, deferred = length);
  end_message();
}

/* Each process gets one mailbox, for all its instances. With none, the layer does nothing. */
static void open_mailbox(void) {
  static uint32_t opened_by;
  lock();
  int is_new = opened_by != process_id() && read_environment("POOLSCOPE_MAILBOXES", folder, sizeof folder);
  if (is_new) {
    opened_by = process_id();
    snprintf(control_path, sizeof control_path, "%s/control", folder);
    if (!control && is_locked(control_path)) control = map_file(control_path, sizeof *control, 0);
    /* A process keeps its id over an exec, and sandboxes each count from 1, so the time is added. */
    snprintf(mailbox_path, sizeof mailbox_path, "%s/%u-%u.mailbox", folder, (unsigned)opened_by, (unsigned)microseconds());
    if (control) mailbox = map_file(mailbox_path, MAILBOX_BYTES, 1);
    if (mailbox) start_system(folder);
    posted = deferred = 0;
    release_word(&writing_thread, 0);
    spin_microseconds = control && control->spin_microseconds < 1000 ? control->spin_microseconds : 0;
  }
  unlock();
  if (!is_new || !begin_message(HELLO, 0)) return;
  put_module_of(program_address());
  send_message();
}
