/* A harness's ticks on the host: in through standard input, out through standard output. */

#define _POSIX_C_SOURCE 200809L
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static FILE *answers;

/* What the program's own C prints must not land among the answers, so it goes to standard error. */
__attribute__((constructor(101))) static void divert_printing(void)
{
    answers = fdopen(fcntl(STDOUT_FILENO, F_DUPFD, 3), "wb");
    if (answers == NULL || dup2(STDERR_FILENO, STDOUT_FILENO) < 0) {
        abort();
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
}

int snug_read(void *bytes, size_t count)
{
    /* The next tick may be sent only once this one is answered. */
    fflush(answers);
    return count == 0 || fread(bytes, 1, count, stdin) == count;
}

void snug_write(const void *bytes, size_t count)
{
    if (count > 0 && fwrite(bytes, 1, count, answers) != count) {
        exit(EXIT_FAILURE);
    }
}

void snug_measure_begin(void) {}

/* Each answer starts with the stack that the call used, which is not measured here. */
void snug_measure_end(void)
{
    static const unsigned char stack_used[4];
    snug_write(stack_used, sizeof stack_used);
}
