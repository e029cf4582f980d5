/* Times the driver's calls, without the layer's own work. */

/* The overhead of reading the clock, in nanoseconds. */
static uint32_t clock_cost;

/* A clock's resolution may be coarser than its overhead, so each round averages many readings. The shortest round is
   the one that was not interrupted. */
static void measure_clock(void) {
  enum { ROUNDS = 8, READINGS = 64 };
  uint64_t shortest = UINT32_MAX;
  for (int round = 0; round < ROUNDS; round++) {
    uint64_t start = nanoseconds(), end = start;
    for (int i = 0; i < READINGS; i++) end = nanoseconds();
    if (end - start < shortest) shortest = end - start;
  }
  clock_cost = (uint32_t)(shortest / READINGS);
}

/* The result is a signed 32-bit value. A negative time is kept, because clamping it to 0 would inflate the sums. */
static uint32_t time_since(uint64_t start) {
  uint64_t passed = nanoseconds() - start;
  return (passed < INT32_MAX ? (uint32_t)passed : INT32_MAX) - clock_cost;
}

#define TIMED(elapsed, call)        \
  do {                              \
    uint64_t start = nanoseconds(); \
    call;                           \
    elapsed = time_since(start);    \
  } while (0)

static void report_return(enum Message call, const Dispatch *next, uint32_t stack, uint32_t elapsed) {
  if (!begin_call(RETURNED, next->id, stack, 0)) return;
  put(call);
  put(elapsed);
  send_call();
}
