/* A probe stands for one hunk between two pages, and tells which of the two a later generation is
 * like at that place. It holds hashes only, so neither page need be kept. */
#ifndef SC_AUDIT_PROBES_H
#define SC_AUDIT_PROBES_H

#include "audit/diff.h"

#define SC_MOST_PROBES 32

typedef enum {
    SC_LIKE_FIRST,
    SC_LIKE_SECOND,
    SC_LIKE_NEITHER,
} sc_likeness;

/* A run of tokens that only one of the two pages has. */
typedef struct {
    uint32_t first, all; /* hashes */
    uint32_t length;     /* 0 if that page has no such run */
} sc_run;

typedef struct {
    sc_place place;
    sc_run runs[2];
    bool is_never_noise; /* a status, a type, or the visitor's own address */
} sc_probe;

typedef struct {
    uint32_t count;
    sc_probe probes[SC_MOST_PROBES];
} sc_probes;

/* An sc_likeness for each probe, in two bits. */
typedef uint64_t sc_reading;

static inline sc_likeness sc_likeness_at(sc_reading reading, uint32_t probe)
{
    return (sc_likeness)(reading >> 2 * probe & 3);
}

/* Of more hunks than there is room for, an even choice. `address` is that of the second page's
 * visitor. */
void sc_probes_make(sc_probes *probes, const sc_tokens pages[2], const apr_array_header_t *hunks,
                    const char *address);

sc_reading sc_probes_read(const sc_probes *probes, const sc_tokens *page);

#endif
