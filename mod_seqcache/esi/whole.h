/* The headers of an assembled page, which is as private as its most private part. */
#ifndef SC_ESI_WHOLE_H
#define SC_ESI_WHOLE_H

#include "base/text.h"

#include <apr_tables.h>

/* What all parts so far allow. Start one as {.pool = pool}. */
typedef struct {
    apr_pool_t *pool;
    int parts;
    bool is_private, no_store, no_cache, must_revalidate;
    bool is_public;
    int64_t browser_seconds, shared_seconds; /* that are left */
    apr_table_t *joined;                     /* the fragments' Vary and tags, or NULL */
} sc_whole;

/* The frame comes first. `is_personal` says that the part was made for one visitor, whatever its
 * headers say. */
void sc_whole_add(sc_whole *whole, const apr_table_t *headers, bool is_personal, bool is_litespeed);

/* Whether no other visitor may have it, whatever the other parts turn out to be. */
static inline bool sc_whole_is_unshared(const sc_whole *whole)
{
    return whole->is_private || whole->no_store;
}

/* Stands for the parts that are not known yet. */
static inline void sc_whole_add_unknown(sc_whole *whole)
{
    whole->is_private = whole->no_store = true;
    whole->parts++;
}

/* Turns the frame's headers, in their two tables, into those of the page. */
void sc_whole_write(const sc_whole *whole, apr_table_t *headers, apr_table_t *err_headers);

#endif
