/* The linker puts these in place of APR's functions, which the sanitizers cannot see into: a pool
 * is one block to ASan, and libFuzzer learns the words that a parser wants only from libc. */
#include <apr_pools.h>
#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Larger blocks stay in the pool: ASan takes milliseconds to mark one. */
#define LARGEST_CHECKED_BYTES (1 << 20)

void *allocate_in_pool(apr_pool_t *pool, size_t size) __asm__("__real_apr_palloc");

/* Shared libraries name these functions too, and ld refuses them a hidden one. */
#pragma GCC visibility push(default)
void *allocate(apr_pool_t *pool, size_t size) __asm__("__wrap_apr_palloc");
char *duplicate(apr_pool_t *pool, const char *text, size_t length) __asm__("__wrap_apr_pstrmemdup");
int compare(const char *a, const char *b) __asm__("__wrap_apr_cstr_casecmp");
int compare_start(const char *a, const char *b, size_t most) __asm__("__wrap_apr_cstr_casecmpn");
#pragma GCC visibility pop

static apr_status_t release(void *block)
{
    free(block);
    return APR_SUCCESS;
}

/* Cleanups run last to first, so a block outlives any cleanup that is given it. */
void *allocate(apr_pool_t *pool, size_t size)
{
    if (size > LARGEST_CHECKED_BYTES) {
        return allocate_in_pool(pool, size);
    }
    void *block = malloc(size);
    assert(block != NULL);
    apr_pool_cleanup_register(pool, block, release, apr_pool_cleanup_null);
    return block;
}

char *duplicate(apr_pool_t *pool, const char *text, size_t length)
{
    if (text == NULL) {
        return NULL;
    }
    char *copy = memcpy(allocate(pool, length + 1), text, length);
    copy[length] = '\0';
    return copy;
}

int compare(const char *a, const char *b)
{
    return strcasecmp(a, b);
}

int compare_start(const char *a, const char *b, size_t most)
{
    return most == 0 ? 0 : strncasecmp(a, b, most);
}
