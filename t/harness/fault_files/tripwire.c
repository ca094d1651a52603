/* Preloaded into httpd, this stops or kills one process just as it has taken a lock of the module.
 *
 * Files in the folder $TRIPWIRE say when. The process that removes one obeys it, so each acts once.
 * A process is exempt while there is a file `spare-PID`. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef int mutex_function(pthread_mutex_t *mutex);

static _Thread_local const pthread_mutex_t *outer_lock;
static _Thread_local unsigned inner_locks;

static mutex_function *find_real(mutex_function *_Atomic *known, const char *name)
{
    if (*known == NULL) {
        void *symbol = dlsym(RTLD_NEXT, name);
        mutex_function *function;
        memcpy(&function, &symbol, sizeof function);
        *known = function;
    }
    return *known;
}

static bool is_in_module(const void *code)
{
    Dl_info info;
    return dladdr(code, &info) != 0 && strstr(info.dli_fname, "mod_seqcache.so") != NULL;
}

static bool claim(const char *action, const char *moment)
{
    const char *folder = getenv("TRIPWIRE");
    char trigger[PATH_MAX];
    char exemption[PATH_MAX];
    if (folder == NULL) {
        return false;
    }
    snprintf(trigger, sizeof trigger, "%s/%s-%s", folder, action, moment);
    snprintf(exemption, sizeof exemption, "%s/spare-%d", folder, (int)getpid());
    return access(trigger, F_OK) == 0 && access(exemption, F_OK) != 0 && unlink(trigger) == 0;
}

static void note_taken(const pthread_mutex_t *mutex)
{
    const char *moment = "outer";
    if (outer_lock == NULL) {
        outer_lock = mutex;
        inner_locks = 0;
    } else {
        moment = ++inner_locks == 1 ? "inner" : "later";
    }
    if (claim("stop", moment)) {
        raise(SIGSTOP);
    } else if (claim("kill", moment)) {
        raise(SIGKILL);
    }
}

int pthread_mutex_trylock(pthread_mutex_t *mutex)
{
    static mutex_function *_Atomic real;
    int status = find_real(&real, "pthread_mutex_trylock")(mutex);
    if (status == 0 && is_in_module(__builtin_return_address(0))) {
        note_taken(mutex);
    }
    return status;
}

int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    static mutex_function *_Atomic real;
    if (mutex == outer_lock) {
        outer_lock = NULL;
    }
    return find_real(&real, "pthread_mutex_unlock")(mutex);
}
