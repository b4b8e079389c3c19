/* The exports of the library, in front of the managed functions, which the build renames to managed_NAME.
 *
 * A .NET runtime cannot go on in a forked child. Its other threads are gone, it may have been collecting garbage, and the child's
 * new threads take over stacks that it still scans. So a child of a process that has used the library never enters that runtime.
 * At its first call it loads a second copy of the library, which starts a runtime of its own. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "hpcnlp.h"

#include "exports.h"

#define DECLARE(result, name, parameters, arguments, failure) result managed_##name parameters;
#define FIELD(result, name, parameters, arguments, failure) result(*name) parameters;
#define OWN(result, name, parameters, arguments, failure) managed_##name,
#define FIND(result, name, parameters, arguments, failure) is_whole &= (*(void **)&copied.name = dlsym(library, #name)) != NULL;
#define FORWARD(result, name, parameters, arguments, failure)                                                                              \
    result name parameters {                                                                                                               \
        const Functions *functions = current ? current : choose();                                                                         \
        return functions ? functions->name arguments : failure;                                                                            \
    }

EXPORTS(DECLARE)

typedef struct {
    EXPORTS(FIELD)
} Functions;

static const Functions own = {EXPORTS(OWN)};
static Functions copied;

/* Null until this process makes its first call. */
static const Functions *_Atomic current;
static pthread_mutex_t choosing = PTHREAD_MUTEX_INITIALIZER;

/* How many runtimes this process and its ancestors have started. */
static int runtimes;

/* A runtime stops its threads with SIGRTMIN, and passes that signal on to the handler before it, which must not be a dead runtime's. */
static struct sigaction first_handler;

static char own_path[PATH_MAX];

static void after_fork(void) {
    current = NULL;
    pthread_mutex_init(&choosing, NULL);
}

/* The path is made absolute now, since the program may change its folder. */
__attribute__((constructor)) static void prepare(void) {
    Dl_info library;
    if (!dladdr(&own, &library) || !realpath(library.dli_fname, own_path)) own_path[0] = 0;
    pthread_atfork(NULL, NULL, after_fork);
}

/* Copies the library into a file in memory. Returns its descriptor, or -1. */
static int copy_file(void) {
    int source = open(own_path, O_RDONLY | O_CLOEXEC), copy = memfd_create("libhpcnlp", MFD_CLOEXEC);
    ssize_t sent;
    do sent = sendfile(copy, source, NULL, INT_MAX);
    while (sent > 0);
    close(source);
    if (sent < 0) close(copy);
    return sent < 0 ? -1 : copy;
}

/* The loader knows a library by its path, so each generation spells the path with one more slash. */
static void *open_copy(int file) {
    char path[PATH_MAX];
    size_t slashes = runtimes % (PATH_MAX / 2);
    memset(path, '/', slashes);
    snprintf(path + slashes, sizeof path - slashes, "proc/self/fd/%d", file);
    return dlopen(path, RTLD_NOW | RTLD_LOCAL);
}

static const Functions *load_copy(void) {
    int file = copy_file();
    if (file < 0) return NULL;
    void *library = open_copy(file);
    close(file);
    if (!library) return NULL;
    bool is_whole = true;
    EXPORTS(FIND)
    return is_whole ? &copied : NULL;
}

static const Functions *choose(void) {
    pthread_mutex_lock(&choosing);
    if (!current && runtimes == 0) {
        sigaction(SIGRTMIN, NULL, &first_handler);
        runtimes++;
        current = &own;
    } else if (!current) {
        sigaction(SIGRTMIN, &first_handler, NULL);
        const Functions *loaded = load_copy();
        runtimes++;
        current = loaded;
    }
    pthread_mutex_unlock(&choosing);
    return current;
}

EXPORTS(FORWARD)
