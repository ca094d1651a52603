/* Sizes, times and numbers as people write them in directives, policy options and flags. */
#ifndef SC_BASE_VALUES_H
#define SC_BASE_VALUES_H

#include "base/basics.h"

#include <apr_pools.h>

typedef enum {
    SC_VALUE_SIZE,    /* into a uint64_t; K, M, G are powers of 1024 */
    SC_VALUE_TIME,    /* into an sc_time; ms, s, m, h, d, or bare seconds */
    SC_VALUE_COUNT,   /* into a uint32_t */
    SC_VALUE_NUMBER,  /* into a double */
    SC_VALUE_PERCENT, /* into a double, as a share: 25% is 0.25 */
    SC_VALUE_SWITCH,  /* into a bool; on or off */
    SC_VALUE_CHOICE,  /* into a uint32_t: the position of the word in `choices` */
    SC_VALUE_FLAG,    /* into a bool; an option that is only named */
} sc_value_kind;

/* One value that a user may give, and the field of a structure that receives it. */
typedef struct {
    const char *name;
    sc_value_kind kind;
    size_t offset;
    double low, high;           /* allowed range, in bytes or microseconds where those apply */
    const char *const *choices; /* ends in NULL */
} sc_option;

/* These return NULL, or a message that names the value and what is allowed. */
const char *sc_parse_value(apr_pool_t *pool, const sc_option *option, const char *text,
                           void *target);

/* Reads `name=value`, or the name of a flag. `options` ends in one without a name. */
const char *sc_parse_option(apr_pool_t *pool, const sc_option *options, const char *text,
                            void *target);

/* Exact, in the largest unit that divides the value: "64M", "90s". */
const char *sc_format_size(apr_pool_t *pool, uint64_t bytes);
const char *sc_format_time(apr_pool_t *pool, sc_time duration);

#endif
