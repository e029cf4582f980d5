/* The hooks that count the program's draws and descriptor writes, mark its frames, and report each use of a null
   set. */

enum NullUse { WRITTEN, BOUND };

/* The first threads each have their own counters, so that a draw needs no atomic addition. Later threads share
   counter 0. */
static void count_work(enum Counter kind, uint64_t amount) {
  if (!amount || !load_word(&is_open)) return;
  if (kind == WRITES) has_written = 1;
  uint32_t thread = thread_id();
  uint64_t *counter = &mailbox->work[thread < WORK_COUNTERS ? thread : 0].counts[kind];
  if (thread < WORK_COUNTERS) store_long(counter, load_long(counter) + amount);
  else add_long(counter, amount);
}

static void count_draw(const void *commands) {
  count_work(RECORDED_DRAWS, 1);
  record_draws(commands, 1);
}

typedef uint32_t U;
typedef uint64_t L;
typedef const void *P;
#define PARAMETERS_1(T) T a
#define PARAMETERS_2(T, ...) T b, EXPAND(PARAMETERS_1(__VA_ARGS__))
#define PARAMETERS_3(T, ...) T c, EXPAND(PARAMETERS_2(__VA_ARGS__))
#define PARAMETERS_4(T, ...) T d, EXPAND(PARAMETERS_3(__VA_ARGS__))
#define PARAMETERS_5(T, ...) T e, EXPAND(PARAMETERS_4(__VA_ARGS__))
#define PARAMETERS_6(T, ...) T f, EXPAND(PARAMETERS_5(__VA_ARGS__))
#define PARAMETERS_7(T, ...) T g, EXPAND(PARAMETERS_6(__VA_ARGS__))
#define PARAMETERS_14(N, M, K, J, I, H, G, ...) N n, M m, K k, J j, I i, H h, G o, EXPAND(PARAMETERS_7(__VA_ARGS__))
#define ARGUMENTS_1 a
#define ARGUMENTS_2 b, a
#define ARGUMENTS_3 c, b, a
#define ARGUMENTS_4 d, c, b, a
#define ARGUMENTS_5 e, d, c, b, a
#define ARGUMENTS_6 f, e, d, c, b, a
#define ARGUMENTS_7 g, f, e, d, c, b, a
#define ARGUMENTS_14 n, m, k, j, i, h, o, ARGUMENTS_7
/* Microsoft's preprocessor passes __VA_ARGS__ on as one argument without this. */
#define EXPAND(text) text

#define X(name, count, ...)                                                                  \
  static void CALL name(void *commands, EXPAND(PARAMETERS_##count(__VA_ARGS__))) {           \
    count_draw(commands);                                                                    \
    ((void(CALL *)(void *, __VA_ARGS__))dispatch_of(commands)->name)(commands, ARGUMENTS_##count); \
  }
DRAWS(X)
#undef X

static void CALL CmdSubpassShadingHUAWEI(void *commands) {
  count_draw(commands);
  ((void(CALL *)(void *))dispatch_of(commands)->CmdSubpassShadingHUAWEI)(commands);
}

static void report_null_set(const Dispatch *next, enum NullUse use) { report_call(USE_NULL, next, stack_number(nanoseconds()), 0, use); }

static void CALL UpdateDescriptorSets(void *device, uint32_t write_count, const WriteDescriptorSet *writes, uint32_t copy_count, const CopyDescriptorSet *copies) {
  const Dispatch *next = dispatch_of(device);
  int has_null = 0;
  for (uint32_t i = 0; i < write_count; i++) has_null |= !writes[i].dstSet;
  for (uint32_t i = 0; i < copy_count; i++) has_null |= !copies[i].srcSet || !copies[i].dstSet;
  if (has_null) report_null_set(next, WRITTEN);
  count_work(WRITES, write_count + copy_count);
  ((void(CALL *)(void *, uint32_t, P, uint32_t, P))next->UpdateDescriptorSets)(device, write_count, writes, copy_count, copies);
}

#define TEMPLATE_HOOK(name)                                                           \
  static void CALL name(void *device, Handle set, Handle update, const void *data) {  \
    const Dispatch *next = dispatch_of(device);                                       \
    if (!set) report_null_set(next, WRITTEN);                                         \
    count_work(WRITES, 1);                                                            \
    ((void(CALL *)(void *, Handle, Handle, P))next->name)(device, set, update, data); \
  }
TEMPLATE_HOOK(UpdateDescriptorSetWithTemplate)
TEMPLATE_HOOK(UpdateDescriptorSetWithTemplateKHR)

static void check_bound(const Dispatch *next, uint32_t count, const Handle *sets) {
  int has_null = 0;
  for (uint32_t i = 0; i < count; i++) has_null |= !sets[i];
  if (has_null && !next->may_bind_null) report_null_set(next, BOUND);
}

static void CALL CmdBindDescriptorSets(void *commands, U point, Handle layout, U first, U count, const Handle *sets, U offset_count, P offsets) {
  const Dispatch *next = dispatch_of(commands);
  check_bound(next, count, sets);
  ((void(CALL *)(void *, U, Handle, U, U, P, U, P))next->CmdBindDescriptorSets)(commands, point, layout, first, count, sets, offset_count, offsets);
}

#define BIND_HOOK(name)                                                            \
  static void CALL name(void *commands, const BindDescriptorSetsInfoKHR *info) {   \
    const Dispatch *next = dispatch_of(commands);                                  \
    check_bound(next, info->descriptorSetCount, info->pDescriptorSets);            \
    ((void(CALL *)(void *, P))next->name)(commands, info);                         \
  }
BIND_HOOK(CmdBindDescriptorSets2)
BIND_HOOK(CmdBindDescriptorSets2KHR)

static void report_time(enum Message message, const Dispatch *next) { report_call(message, next, 0, 0, (uint32_t)(nanoseconds() / 1000000)); }

static int ends_frame(const void *chain) {
  const FrameBoundaryEXT *boundary = find_in_chain(chain, STRUCTURE_TYPE_FRAME_BOUNDARY_EXT);
  return boundary && boundary->flags & FRAME_BOUNDARY_FRAME_END_BIT_EXT;
}

/* Asks whether the frame that has ended is the last one to report. The thread waits for the answer, so that none of
   the next frame's calls is counted. */
static void query_frame(const Dispatch *next) {
  if (!(options & QUERIES_FRAMES) || !begin_query(QUERY_FRAME, next->id, 0, 0)) return;
  if (await_decision(NULL).code) store_word(&is_open, 0);
}

#define SUBMIT_HOOK(name, Info)                                                                              \
  static Result CALL name(void *queue, uint32_t count, const Info *submits, Handle fence) {                  \
    const Dispatch *next = dispatch_of(queue);                                                               \
    for (uint32_t i = 0; i < count; i++) count_work(SUBMITTED_DRAWS, draws_in_##Info(&submits[i]));          \
    report_time(SUBMIT, next);                                                                               \
    int has_ended_frame = 0;                                                                                 \
    for (uint32_t i = 0; i < count; i++) {                                                                   \
      if (ends_frame(submits[i].pNext)) report_time(FRAME_BOUNDARY, next), has_ended_frame = 1;              \
    }                                                                                                        \
    Result result = ((Result(CALL *)(void *, uint32_t, P, Handle))next->name)(queue, count, submits, fence); \
    if (has_ended_frame) query_frame(next);                                                                  \
    return result;                                                                                           \
  }
SUBMIT_HOOK(QueueSubmit, SubmitInfo)
SUBMIT_HOOK(QueueSubmit2, SubmitInfo2)
SUBMIT_HOOK(QueueSubmit2KHR, SubmitInfo2)

static Result CALL QueuePresentKHR(void *queue, const void *info) {
  const Dispatch *next = dispatch_of(queue);
  report_time(PRESENT, next);
  Result result = ((Result(CALL *)(void *, P))next->QueuePresentKHR)(queue, info);
  query_frame(next);
  return result;
}
