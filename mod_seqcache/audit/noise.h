/* The places of a route's pages that change by themselves: nonces, times, random lists. Zeroed
 * memory knows none. */
#ifndef SC_AUDIT_NOISE_H
#define SC_AUDIT_NOISE_H

#include "audit/diff.h"

#define SC_NOISY_PLACES 48

typedef struct {
    sc_place place; /* an `id` of 0 stands for the whole list */
    uint32_t last;  /* a hash of what it held in the latest answer; 0 if that was as stored */
    uint8_t score;  /* 0 for a free cell */
} sc_noisy_place;

typedef struct {
    sc_noisy_place places[SC_NOISY_PLACES];
} sc_noise;

bool sc_noise_is_empty(const sc_noise *noise);
bool sc_noise_has(const sc_noise *noise, const sc_place *place);

/* Also if it has been forgotten, as long as its cell is not needed. */
bool sc_noise_has_had(const sc_noise *noise, const sc_place *place);

/* A list with several noisy places in its items is noise as a whole. Returns false if the place
 * was known. */
bool sc_noise_add(sc_noise *noise, const sc_place *place);

/* The hunks that are not noise. */
apr_array_header_t *sc_noise_filter(const sc_noise *noise, const apr_array_header_t *hunks);

/* Takes in all hunks of a comparison. A place is forgotten if it stands still more often than it
 * changes, so one that was learned by mistake does not hide a difference for long. */
void sc_noise_review(sc_noise *noise, const sc_tokens pages[2], const apr_array_header_t *hunks);

/* A hash of the page without its noise. */
uint64_t sc_noise_digest(const sc_noise *noise, const sc_tokens *page);

#endif
