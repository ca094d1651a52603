/* A request that has reached its handler, as the store sees it. */
#ifndef SC_HTTPD_REQUEST_LOOKUP_H
#define SC_HTTPD_REQUEST_LOOKUP_H

#include "audit/choice.h"
#include "cache/pages.h"
#include "http/conditions.h"
#include "http/reuse.h"
#include "httpd/request/strip.h"

/* How the application is to be asked: see bet.h. */
typedef struct {
    uint64_t mark, route; /* under which the page and its route are remembered */
    uint64_t effects;     /* of httpd's rules on the request */
    unsigned stripped;    /* sc_parts */
    unsigned pretended;   /* those that would be, but for Shadow */
    bool is_known_uncacheable;
    bool is_tainted; /* what is stripped may reach the application in another way */
    bool expects_to_store;
    bool is_worth_waiting_for; /* it will store the page, or show that the next request may */
    bool may_ask_again;
    bool is_second_run;
} sc_bet;

typedef struct sc_lookup {
    request_rec *r; /* the last of the context, the one that the application answers */
    sc_context *context;
    sc_key key;
    sc_name name;
    sc_reason personal; /* SC_NO_REASON for an anonymous request */
    sc_reuse_request request;
    sc_conditions conditions; /* that the cache may evaluate */
    unsigned codings;         /* that it accepts */
    unsigned parts;           /* the sc_parts that it has */
    bool has_passed_cookies;
    sc_target target;   /* without stripped parameters */
    bool is_by_handler; /* another handler's page has the plain key */
    sc_bet bet;
    sc_audit_case audit; /* zeroed where the audit is off */

    /* As of the latest look into the store. */
    uint64_t purges;
    uint32_t variant_hint;
    bool needs_own_redirect; /* the stored one would lose its stripped parameters */
} sc_lookup;

/* Returns SC_NO_REASON and fills `lookup`, or why the request must go past the cache. */
sc_reason sc_lookup_make(request_rec *r, sc_context *context, sc_lookup *lookup);

static inline bool sc_lookup_is_shadow(const sc_lookup *lookup)
{
    return lookup->audit.rules != NULL && lookup->audit.rules->mode == SC_AUDIT_SHADOW;
}

/* Whether a finding changes how the request is answered. */
static inline bool sc_lookup_is_protected(const sc_lookup *lookup)
{
    return (lookup->audit.effects & (SC_EFFECT_TRAITS | SC_EFFECT_BYPASS)) != 0 &&
           lookup->audit.rules->mode == SC_AUDIT_PROTECT;
}

/* A number below 8 for the settings of the request that change the bytes or what is stored. */
uint64_t sc_lookup_switches(const request_rec *r, const sc_dir_config *config);

/* A page that is private for visitors with a session may well be cacheable for the others, so each
 * has its own mark. */
uint64_t sc_lookup_mark(const sc_lookup *lookup);

/* Remembers that the URL has been private for a personal request. */
void sc_lookup_note_private(const sc_lookup *lookup, sc_time now);

/* Asks the rule of reuse about a page from anywhere, with what is known of the URL by now. */
sc_reuse sc_lookup_reuse(const sc_lookup *lookup, sc_page *page, sc_time grace, sc_time now);

/* What the store has for the request. */
typedef struct {
    sc_time now;
    sc_forward forward;   /* SC_FWD_NONE if it can be served, else why not */
    sc_found_page *found; /* also one that the application would have to confirm, or NULL */
} sc_finding;

sc_finding sc_lookup_find(sc_lookup *lookup);

/* Both are 0 without a page. */
sc_stale_windows sc_lookup_windows(const sc_lookup *lookup, const sc_found_page *found);

/* Whether the page has been stale for less than `window`, and the client does not mind. */
bool sc_lookup_may_serve_stale(const sc_lookup *lookup, const sc_found_page *found, sc_time window,
                               sc_time now);

#endif
