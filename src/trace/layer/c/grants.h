/* With an answer, poolscope grants a pool some sets that it is sure to allow. They hold for the
   layouts and stacks that it has been asked about on that pool. Both tables may forget, for that
   costs only a question. */

enum { GRANTS = 1 << 12, ASKED = 1 << 16, MAX_GRANT = (1 << 24) - 1 };

typedef struct {
  /* The pool's hash, with the sets that are left in its low bits. */
  uint64_t sets;
  /* A later pool may get the same handle. */
  uint32_t pools_destroyed, padding[13];
} Grant;

static Grant grants[GRANTS];
static uint64_t asked[ASKED];
/* A later layout may get the same handle too. */
static uint32_t layouts_destroyed;

static uint64_t pool_hash(uint32_t device, Handle pool) { return mix(mix(mix(load_word(&forks), device), pool), 0); }

static uint64_t request_hash(uint64_t pool, uint32_t stack) {
  uint64_t destroyed = (uint64_t)load_word(&grants[pool % GRANTS].pools_destroyed) << 32 | load_word(&layouts_destroyed);
  return mix(mix(pool, destroyed), stack);
}

static int was_asked(uint64_t hash) { return load_long(&asked[hash % ASKED]) == hash; }

/* Gives whether the call needs no question. Threads take turns at one pool, so no count is lost between load and store. */
static int take_from_grant(uint64_t pool, uint32_t stack, const DescriptorSetAllocateInfo *info) {
  uint64_t *sets = &grants[pool % GRANTS].sets, left = load_long(sets), request = request_hash(pool, stack);
  if (info->pNext || (left ^ pool) > MAX_GRANT || (left & MAX_GRANT) < info->descriptorSetCount || !was_asked(request)) return 0;
  for (uint32_t i = 0; i < info->descriptorSetCount; i++) {
    if (!was_asked(mix(request, info->pSetLayouts[i]))) return 0;
  }
  store_long(sets, left - info->descriptorSetCount);
  return 1;
}

/* A grant of 0 also means that this stack is to be asked about next time, whatever is granted meanwhile. */
static void set_grant(uint64_t pool, uint32_t stack, const DescriptorSetAllocateInfo *info, uint32_t sets) {
  store_long(&grants[pool % GRANTS].sets, (pool & ~(uint64_t)MAX_GRANT) | (sets < MAX_GRANT ? sets : MAX_GRANT));
  uint64_t request = request_hash(pool, stack);
  store_long(&asked[request % ASKED], sets > 0 ? request : 0);
  for (uint32_t i = 0; sets > 0 && !info->pNext && i < info->descriptorSetCount; i++) {
    uint64_t hash = mix(request, info->pSetLayouts[i]);
    store_long(&asked[hash % ASKED], hash);
  }
}
