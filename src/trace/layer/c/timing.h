/* Times the driver's calls, without the layer's own work. */

/* What two readings of the clock differ by with nothing between them. */
static uint32_t clock_cost;

/* A clock may step by more than it costs, so this takes means. The least of them was not interrupted. */
static void measure_clock(void) {
  enum { ROUNDS = 8, READINGS = 64 };
  uint64_t least = UINT32_MAX;
  for (int round = 0; round < ROUNDS; round++) {
    uint64_t start = nanoseconds(), end = start;
    for (int i = 0; i < READINGS; i++) end = nanoseconds();
    if (end - start < least) least = end - start;
  }
  clock_cost = (uint32_t)(least / READINGS);
}

/* The word is signed. A time that comes out below 0 stays so, or sums would be too large. */
static uint32_t time_since(uint64_t start) {
  uint64_t passed = nanoseconds() - start;
  return (passed < INT32_MAX ? (uint32_t)passed : INT32_MAX) - clock_cost;
}

#define TIMED(took, call)            \
  do {                               \
    uint64_t start = nanoseconds();  \
    call;                            \
    took = time_since(start);        \
  } while (0)

static void tell_returned(enum Message call, const Dispatch *next, uint32_t stack, uint32_t took) {
  if (!begin_call(RETURNED, next->id, stack, 0)) return;
  put(call);
  put(took);
  send_call();
}
