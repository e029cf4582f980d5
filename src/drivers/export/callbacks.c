/* Allocation callbacks. Each allocation lies between guard bytes, after a Block header. */
enum { GUARD = 4096 };
typedef struct Block { LIST_ENTRY(Block) link; unsigned char *data; size_t size, counted; } Block; //: overrun
static LIST_HEAD(, Block) blocks; //: overrun
typedef struct { unsigned char *data; size_t size, counted; } Block; //: !overrun
static size_t in_layout_call, live_blocks; /* counts the blocks of layout and pool calls only */ //: leak
#define BLOCK_OF(memory) ((Block *)((char *)(memory) - 2 * GUARD))

//if overrun
static void check_guards(const Block *b) {
    for (int i = 0; i < GUARD; i++) //: !stageLimit
    for (int i = 0; i < GUARD && !over_stage_limit; i++) //: stageLimit
        CHECK(b->data[-1 - i] == 0xfd && b->data[b->size + i] == 0xfd, "heap overrun");
}
//end

static void host_free(void *user, void *memory) {
    if ((void)user, !memory) return;
    check_guards(BLOCK_OF(memory)); //: overrun
    LIST_REMOVE(BLOCK_OF(memory), link); //: overrun
    live_blocks -= BLOCK_OF(memory)->counted; //: leak
    free(BLOCK_OF(memory));
}

static void *host_alloc(void *user, size_t size, size_t align, VkSystemAllocationScope scope) {
    void *start = ((void)user, (void)align, (void)scope, NULL);
    if (in_pool_call && fail_countdown && --fail_countdown == 0) return injected = 1, NULL; //: injects
    NEED(posix_memalign(&start, 2 * GUARD, size + 3 * GUARD) == 0);
    Block *block = memset(start, 0xfd, size + 3 * GUARD);
    *block = (Block){ .data = (unsigned char *)start + 2 * GUARD, .size = size };
    live_blocks += block->counted = in_pool_call || in_layout_call; //: leak
    LIST_INSERT_HEAD(&blocks, block, link); //: overrun
    return memset(block->data, 0xa5, size);
}

static void *host_realloc(void *user, void *old, size_t size, size_t a, VkSystemAllocationScope s) {
    void *memory = size ? host_alloc(user, size, a, s) : NULL;
    if (memory && old) memcpy(memory, old, size < BLOCK_OF(old)->size ? size : BLOCK_OF(old)->size);
    if (memory || !size) host_free(user, old);
    return memory;
}
static const VkAllocationCallbacks host = { NULL, host_alloc, host_realloc, host_free, NULL, NULL };
