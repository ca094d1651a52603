/* Stripping a part of a request is a bet that the answer will be shared. If it is not, the visitor
 * was owed the answer to the request as sent. This decides when to bet, and learns from the
 * outcome. */
#ifndef SC_HTTPD_FETCH_BET_H
#define SC_HTTPD_FETCH_BET_H

#include "httpd/request/lookup.h"

/* Sets `lookup->bet`. `stale`, which may be NULL, is the page that is stored. */
void sc_bet_plan(sc_lookup *lookup, const sc_found_page *stale, sc_time now);

/* For Shadow: nothing is stripped, and the page is stored as if the plan had been followed. Such a
 * page has a key of its own, and is never served. */
void sc_bet_pretend(sc_lookup *lookup);

/* The plan for the second run, after a lost bet. */
sc_bet sc_bet_as_sent(const sc_lookup *lookup);

/* Whether an answer that could be stored may still not be the one that the visitor was owed. */
bool sc_bet_is_lost_by(const sc_lookup *lookup, const sc_page *page);

/* Whether the application was shown what is neither in the page's key nor in its variant. */
bool sc_bet_taints(const sc_lookup *lookup, const sc_page *page);

/* After a whole answer that could be stored. Returns whether later requests may now bet. */
bool sc_bet_note_shared(const sc_lookup *lookup, const sc_page *page, sc_time now);

/* After one that could not, for a reason that lies in it. */
void sc_bet_note_unshared(const sc_lookup *lookup, const sc_page *page, sc_time now);

/* For a while the page gets each request as sent, even if its answers could be stored. */
void sc_bet_note_need(const sc_lookup *lookup, sc_time now);

#endif
