/* Cache-Control (RFC 9111, section 5.2; RFC 5861), CDN-Cache-Control (RFC 9213) and
 * Surrogate-Control (W3C, Edge Architecture Specification). */
#ifndef SC_HTTP_FIELDS_CACHE_CONTROL_H
#define SC_HTTP_FIELDS_CACHE_CONTROL_H

#include "base/basics.h"

#define SC_UNSTATED (-1)

/* The name by which Surrogate-Control addresses this cache. */
#define SC_SURROGATE_DEVICE "seqcache"

/* It has the grammar of Cache-Control. */
#define SC_LITESPEED_CONTROL "X-LiteSpeed-Cache-Control"

/* A directive with field names, such as private="X", counts as if it had none. Of two values for
 * one directive the lower counts. */
typedef struct {
    bool is_private, is_public;
    bool no_store, no_cache;
    bool must_revalidate; /* or proxy-revalidate */
    bool must_understand;
    bool only_if_cached;
    bool doubtful; /* a lifetime that is no number, or a member that is no directive */

    /* In seconds, or SC_UNSTATED. */
    int64_t max_age, s_maxage;
    int64_t stale_while_revalidate, stale_if_error;
    int64_t max_stale, min_fresh;
} sc_cache_control;

/* All take NULL for an absent field. */
sc_cache_control sc_cache_control_parse(const char *field);

/* Returns false, and leaves `control`, unless the field is a structured dictionary with members. */
bool sc_targeted_control_parse(const char *field, sc_cache_control *control);

/* The same, unless the field gives this cache a max-age or no-store. */
bool sc_surrogate_control_parse(const char *field, sc_cache_control *control);

#endif
