/* Grants let most allocations skip the round trip to poolscope. With each decision, poolscope grants the pool a
   number of sets that are certain to be allowed. A grant applies only to the layouts and stacks that poolscope has
   already approved on that pool. Both tables may lose entries, which costs only another query. */

enum { GRANTS = 1 << 12, APPROVED = 1 << 16, MAX_GRANT = (1 << 24) - 1 };

typedef struct {
  /* The pool's hash, with the number of granted sets that remain in its low bits. */
  uint64_t sets;
  /* Part of each request's hash, because a later pool may reuse the handle. */
  uint32_t pools_destroyed, padding[13];
} Grant;

static Grant grants[GRANTS];
/* The hashes of the approved stacks and layouts of each pool. */
static uint64_t approved[APPROVED];
/* Part of each request's hash, because a later layout may reuse a handle. */
static uint32_t layouts_destroyed;

static uint64_t pool_hash(uint32_t device, Handle pool) { return mix(mix(mix(load_word(&forks), device), pool), 0); }

static uint64_t request_hash(uint64_t pool, uint32_t stack) {
  uint64_t destroyed = (uint64_t)load_word(&grants[pool % GRANTS].pools_destroyed) << 32 | load_word(&layouts_destroyed);
  return mix(mix(pool, destroyed), stack);
}

static int is_approved(uint64_t hash) { return load_long(&approved[hash % APPROVED]) == hash; }

/* Returns whether the grant covers the call, which then needs no query. Access to a pool is externally synchronized,
   so no update is lost between the load and the store. */
static int consume_grant(uint64_t pool, uint32_t stack, const DescriptorSetAllocateInfo *info) {
  uint64_t *sets = &grants[pool % GRANTS].sets, left = load_long(sets), request = request_hash(pool, stack);
  if (info->pNext || (left ^ pool) > MAX_GRANT || (left & MAX_GRANT) < info->descriptorSetCount || !is_approved(request)) return 0;
  for (uint32_t i = 0; i < info->descriptorSetCount; i++) {
    if (!is_approved(mix(request, info->pSetLayouts[i]))) return 0;
  }
  store_long(sets, left - info->descriptorSetCount);
  return 1;
}

/* A grant of 0 also withdraws this stack's approval, so its next call is queried whatever other stacks are granted.
   */
static void set_grant(uint64_t pool, uint32_t stack, const DescriptorSetAllocateInfo *info, uint32_t sets) {
  store_long(&grants[pool % GRANTS].sets, (pool & ~(uint64_t)MAX_GRANT) | (sets < MAX_GRANT ? sets : MAX_GRANT));
  uint64_t request = request_hash(pool, stack);
  store_long(&approved[request % APPROVED], sets > 0 ? request : 0);
  for (uint32_t i = 0; sets > 0 && !info->pNext && i < info->descriptorSetCount; i++) {
    uint64_t hash = mix(request, info->pSetLayouts[i]);
    store_long(&approved[hash % APPROVED], hash);
  }
}
