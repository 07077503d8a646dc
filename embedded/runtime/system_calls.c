/* What newlib asks of a system, so that printf, malloc and exit work. All are weak: a firmware with a UART supplies
   its own _write. */

#include <sys/stat.h>

#define WEAK __attribute__((weak))

extern char __heap_start[], __heap_limit[] WEAK;

WEAK int _write(int file, const char *bytes, int count)
{
    /* A harness's standard output carries its answers. */
    if (!IS_SILENT) {
        host_write(IS_HARNESS || file == STANDARD_ERROR ? STANDARD_ERROR : STANDARD_OUTPUT, bytes, count);
    }
    return count;
}

WEAK int _read(int file, char *bytes, int count)
{
    return IS_HARNESS || file != STANDARD_INPUT ? 0 : host_read(bytes, count);
}

/* Under a script that sets no limit, the heap may grow up to the stack. */
WEAK void *_sbrk(ptrdiff_t growth)
{
    static ptrdiff_t used;
    uintptr_t limit = __heap_limit ? (uintptr_t)__heap_limit : (uintptr_t)__builtin_frame_address(0);
    if (growth > (ptrdiff_t)(limit - (uintptr_t)__heap_start) - used) {
        return (void *)-1;
    }
    used += growth;
    return __heap_start + used - growth;
}

WEAK int _fstat(int file, struct stat *status)
{
    *status = (struct stat){.st_mode = S_IFCHR};
    return 0;
}

WEAK void _exit(int status) { host_exit(status); }
WEAK int _kill(int process, int signal) { host_exit(128 + signal); }
WEAK int _getpid(void) { return 1; }
WEAK int _isatty(int file) { return 1; }
WEAK int _open(const char *path, int flags, int mode) { return -1; }
WEAK int _close(int file) { return -1; }
WEAK int _lseek(int file, int offset, int whence) { return -1; }
WEAK void _init(void) {}
WEAK void _fini(void) {}
