/* APR's arrays, where NULL is an empty one. */
#ifndef SC_BASE_LISTS_H
#define SC_BASE_LISTS_H

#include <apr_tables.h>

static inline int sc_count_of(const apr_array_header_t *array)
{
    return array == NULL ? 0 : array->nelts;
}

/* Returns the place of a new last item of that size. */
static inline void *sc_push(apr_pool_t *pool, apr_array_header_t **array, size_t size)
{
    if (*array == NULL) {
        *array = apr_array_make(pool, 2, (int)size);
    }
    return apr_array_push(*array);
}

static inline void sc_push_string(apr_pool_t *pool, apr_array_header_t **array, const char *text)
{
    *(const char **)sc_push(pool, array, sizeof text) = text;
}

#endif
