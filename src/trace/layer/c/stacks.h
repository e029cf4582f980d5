/* Assigns a number to each distinct call stack, so that a stack's addresses are sent to poolscope only once. */

enum { MAX_FRAMES = 48, STACKS = 1 << 15, MODULES = 256, TRIE_NODES = 1 << 15, UNLOAD_CHECK_NS = 20000 };

/* The hashes of the stacks that have been sent, and the address ranges of their modules. ring_mutex guards them. */
static struct {
  uint64_t hashes[STACKS], bases[MODULES], ends[MODULES], generation;
  uint32_t stacks, modules;
} sent;

static uint64_t mix(uint64_t hash, uint64_t value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15ull;
  return hash ^ hash >> 29;
}

static void send_module(enum Message message, const void *address) {
  static char path[PATH_BYTES];
  uint64_t base = 0, end = 0;
  path[0] = 0;
  int found = find_module(address, &base, &end, path, sizeof path);
  if (found && sent.modules < MODULES) {
    sent.bases[sent.modules] = base;
    sent.ends[sent.modules++] = end;
  }
  put(message);
  put_handle(found ? base : (uintptr_t)address);
  put_handle(found ? end : (uintptr_t)address + 1);
  put_text(found ? path : NULL);
  publish();
}

static int is_module_sent(uintptr_t address) {
  for (uint32_t i = 0; i < sent.modules; i++) {
    if (sent.bases[i] <= address && address < sent.ends[i]) return 1;
  }
  return 0;
}

/* Returns the stack's number, and sends the stack if it is new. Returns 0 once there are too many distinct stacks. */
static uint32_t number_stack(void *const *frames, int count, uint64_t generation) {
  uint64_t hash = generation;
  for (int i = 0; i < count; i++) hash = mix(hash, (uintptr_t)frames[i]);
  hash |= 1ull << 63;
  if (!lock_ring()) return 0;
  if (generation > sent.generation) {
    memset(&sent, 0, sizeof sent);
    sent.generation = generation;
  }
  uint32_t slot = hash % STACKS;
  while (sent.hashes[slot] && sent.hashes[slot] != hash) slot = (slot + 1) % STACKS;
  if (!sent.hashes[slot] && sent.stacks < STACKS / 4 * 3) {
    sent.hashes[slot] = hash;
    sent.stacks++;
    for (int i = 0; i < count; i++) {
      if (!is_module_sent((uintptr_t)frames[i])) send_module(MODULE, frames[i]);
    }
    put(STACK);
    put(slot + 1);
    put((uint32_t)count);
    for (int i = 0; i < count; i++) put_handle((uintptr_t)frames[i]);
    publish();
  }
  uint32_t number = sent.hashes[slot] ? slot + 1 : 0;
  unlock_ring();
  return number;
}

/* Unwinding takes microseconds, so each thread caches its stacks in a trie. A node's key is the hash of the stack
   pointer and the return addresses so far, and its `next` is the stack address of the next return address. An odd
   `next` ends the walk, and holds the stack's number. */
typedef struct {
  uint64_t key;
  uintptr_t next;
} Node;

typedef struct {
  uint64_t generation, checked_at;
  uint32_t count;
  Node nodes[TRIE_NODES];
} Trie;

static THREAD_LOCAL Trie *trie;

static Node *node_of(uint64_t key) {
  uint32_t slot = key % TRIE_NODES;
  while (trie->nodes[slot].next && trie->nodes[slot].key != key) slot = (slot + 1) % TRIE_NODES;
  return &trie->nodes[slot];
}

static void set_node(uint64_t key, uintptr_t next) {
  Node *node = node_of(key);
  trie->count += !node->next;
  *node = (Node){key, next};
}

static uint32_t unwind_from(uintptr_t top, uint64_t key) {
  void *frames[MAX_FRAMES];
  uintptr_t slots[MAX_FRAMES] = {0};
  int count = capture_stack(frames, slots, MAX_FRAMES, top), has_slots = count > 0;
  uint32_t number = number_stack(frames, count, trie->generation);
  for (int i = 0; i < count; i++) has_slots &= slots[i] != 0;
  if (!has_slots) return number;
  if (trie->count > TRIE_NODES / 4 * 3) {
    memset(trie->nodes, 0, sizeof trie->nodes);
    trie->count = 0;
  }
  for (int i = 0; i < count; key = mix(key, (uintptr_t)frames[i++])) set_node(key, slots[i]);
  set_node(key, (uintptr_t)number << 1 | 1);
  return number;
}

static READS_STACK uint32_t stack_number(uint64_t now) {
  if (is_in_message || !load_word(&is_open)) return 0;
  if (!trie && !(trie = thread_memory((void **)&trie, sizeof *trie))) return 0;
  /* A new library may reuse the addresses of an unloaded one. Loading takes longer than UNLOAD_CHECK_NS, so checking
     at that interval is enough. */
  if (now - trie->checked_at > UNLOAD_CHECK_NS) {
    trie->generation = libraries_unloaded() + ((uint64_t)load_word(&forks) << 32);
    trie->checked_at = now;
  }
  uintptr_t top = FRAME_ADDRESS(), next;
  uint64_t root = mix(mix(trie->generation, 1), top);
  for (uint64_t key = root; (next = node_of(key)->next) != 0; key = mix(key, *(const uintptr_t *)next)) {
    if (next & 1) return (uint32_t)(next >> 1);
  }
  return unwind_from(top, root);
}
