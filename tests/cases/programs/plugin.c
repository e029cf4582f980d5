/* A library that calls a callback. Two builds of it differ only in the function's name, which -DNAME sets. */
static __attribute__((noinline)) void NAME(void (*callback)(void)) {
  callback();
  __asm__ volatile("");
}

void (*run)(void (*)(void)) = NAME;
