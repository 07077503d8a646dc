/* The externs of the generated programs. driver.rs does the same for the interpreter. */
#include <stdint.h>

struct Token;

static uint32_t history;

void mock_start_over(void) { history = 0; }

int32_t mock_scramble(int32_t x) { return (int32_t)((uint32_t)x * 2654435761u + 7u); }

/* Each result depends on all the calls before it, and on their order. */
int32_t mock_log(int32_t x) { return (int32_t)(history = history * 31u + (uint32_t)x + 1u); }

static void spread(int32_t seed, int32_t halves[2], int64_t *whole) {
    halves[0] = seed >> 16;
    halves[1] = seed & 0xffff;
    *whole = (int64_t)seed * 3;
}

static int32_t weigh(const int16_t x[3], uint8_t k) { return x[0] + 3 * x[1] + 5 * x[2] + k; }

void mock_fill(const int16_t x[3], uint8_t k, int32_t halves[2], int64_t *whole) {
    spread(mock_log(weigh(x, k)), halves, whole);
}

/* A unit traps if it is given too many calls, or asked for one that it was not given. */
typedef struct {
    int32_t results[4];
    uint32_t started, finished;
} queue;

static void push(queue *unit, uint32_t depth, int32_t result) {
    if (unit->started - unit->finished == depth) __builtin_trap();
    unit->results[unit->started++ % 4u] = result;
}

static int32_t pop(queue *unit) {
    if (unit->started == unit->finished) __builtin_trap();
    return unit->results[unit->finished++ % 4u];
}

static queue words, pairs;

void mock_unit_start(int32_t x) { push(&words, 3, ~mock_scramble(x)); }
int32_t mock_unit_finish(void) { return pop(&words); }
void mock_pair_start(const int16_t x[3], uint8_t k) { push(&pairs, 2, mock_scramble(weigh(x, k))); }
void mock_pair_finish(int32_t halves[2], int64_t *whole) { spread(pop(&pairs), halves, whole); }

/* A token is a number that passes for an address. */
static struct Token *token_of(int32_t x) { return (struct Token *)(uintptr_t)(uint32_t)mock_log(x); }

struct Token *mock_acquire(void) { return token_of(0); }
struct Token *mock_put(struct Token *token, int32_t x) { return token_of((int32_t)(uintptr_t)token ^ x); }
int32_t mock_release(struct Token *token) { return mock_log((int32_t)(uintptr_t)token); }
