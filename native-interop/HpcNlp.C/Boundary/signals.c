/* When the .NET runtime starts, it has the whole process ignore SIGPIPE. The library writes to no pipe of its own, so that choice
 * stays with the host. The linker sends the runtime's calls of signal here. */
#include <signal.h>

typedef void (*Handler)(int);

Handler __real_signal(int number, Handler handler);

Handler __wrap_signal(int number, Handler handler) { return number == SIGPIPE ? SIG_DFL : __real_signal(number, handler); }
