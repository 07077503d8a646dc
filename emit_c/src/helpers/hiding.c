/* Each keeps a value in a register and from the optimiser, which would otherwise hoist or recompute what the loops
 * have been sized for. SNUG_MOVE also moves a pointer on, in integers, since it may end up past its array. */
#define SNUG_MOVE(at, items) __asm__ volatile("" : "=r"(at) : "0"((uintptr_t)(at) + (uintptr_t)(items) * sizeof *(at)))
#define SNUG_HOLD(value, bank) __asm__("" : bank(value))
