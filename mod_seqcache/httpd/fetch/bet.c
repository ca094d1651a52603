#include "httpd/fetch/bet.h"

#include "base/hash.h"
#include "http/fields/fields.h"
#include "http/key/actions.h"
#include "http/litespeed.h"
#include "httpd/config/other_modules.h"
#include "httpd/process/segment.h"
#include "httpd/request/rule_effects.h"

#define ROUTE_PROOF_FOR (30 * SC_DAY)
#define PAGE_PROOF_FOR SC_DAY
#define LOSS_FOR SC_DAY
#define LOSS_BY_ERROR_FOR (2 * SC_MINUTE)
#define NEED_FOR (10 * SC_MINUTE)

/* What a mark says of a page or a route. */
typedef enum {
    IS_SHARED,
    IS_SHARED_WITH_PERSONAL,
    IS_PRIVATE_FOR_PERSONAL,
    VARIES_BY_COOKIE,
    HAS_KNOWN_EFFECTS,
    HAS_LOST,
    NEEDS_ITS_PARTS, /* it is shared as sent, and was not with them stripped */
} fact;

static uint64_t mark_of(uint64_t subject, fact fact)
{
    return sc_mix(subject + fact);
}

static sc_marks *marks_for(fact fact)
{
    return fact >= HAS_LOST ? &sc_the_segment->lost_bets : &sc_the_segment->proofs;
}

static bool holds(uint64_t subject, fact fact, sc_time now)
{
    return sc_marks_has(marks_for(fact), mark_of(subject, fact), now);
}

static void note(uint64_t subject, fact fact, sc_time until)
{
    sc_marks_set(marks_for(fact), mark_of(subject, fact), until);
}

static void forget(uint64_t subject, fact fact)
{
    sc_marks_clear(marks_for(fact), mark_of(subject, fact));
}

static uint64_t site_of(const sc_lookup *lookup)
{
    return sc_hash_text(lookup->context->resource.host_name,
                        sc_the_segment->cache.header->key_seed +
                            sc_config_host_id(lookup->r->server));
}

static uint64_t route_of(const sc_lookup *lookup)
{
    sc_span name = sc_route_of(lookup->context)->name;
    uint64_t shape = sc_query_shape(lookup->r->pool, lookup->context->resource.query);
    return sc_hash(name.data, name.length, site_of(lookup) + lookup->request.handler + shape);
}

/* A handler that only redirects internally never has a proof, and leaves the bet to the next. */
static uint64_t page_of(const sc_lookup *lookup)
{
    return lookup->bet.mark + lookup->request.handler;
}

static bool varies_by_cookie(const sc_page *page)
{
    return sc_list_has(page->variant.names, "cookie");
}

static bool varies_by_unkeyed_cookie(const sc_lookup *lookup, const sc_page *page)
{
    return sc_litespeed_varies_by_unkeyed(lookup->r->pool, page, lookup->request.cookies,
                                          lookup->request.keyed_cookies);
}

static bool is_route_proven(const sc_lookup *lookup, sc_time now)
{
    uint64_t route = lookup->bet.route;
    return lookup->personal == SC_NO_REASON ? holds(route, IS_SHARED, now)
                                            : holds(route, IS_SHARED_WITH_PERSONAL, now) &&
                                                  !holds(route, IS_PRIVATE_FOR_PERSONAL, now);
}

/* Nothing is stored from a HEAD, so there is nothing to win. */
static sc_url_kind kind_of(const sc_lookup *lookup)
{
    return lookup->r->header_only ? SC_URL_ACTION
                                  : sc_url_kind_of(lookup->r->pool, &lookup->context->resource);
}

static bool is_proven(const sc_lookup *lookup, sc_url_kind kind, const sc_found_page *stale,
                      sc_time now)
{
    return kind != SC_URL_ACTION && (stale != NULL || holds(page_of(lookup), IS_SHARED, now) ||
                                     (kind == SC_URL_PAGE && is_route_proven(lookup, now)));
}

/* Rules that have the same effects on a request without stripped parts do not depend on those. */
static bool has_usual_effects(const sc_lookup *lookup, sc_time now)
{
    uint64_t site = site_of(lookup);
    return holds(site + lookup->bet.effects, IS_SHARED, now) ||
           (lookup->bet.effects == 0 && !holds(site, HAS_KNOWN_EFFECTS, now));
}

static bool rules_pass_on(const sc_lookup *lookup, unsigned stripped, sc_time now)
{
    const request_rec *r = lookup->r;
    /* mod_session gives the application what it has read from a cookie. */
    if ((stripped & SC_PART_IGNORED_COOKIES) != 0 &&
        apr_table_get(r->subprocess_env, "HTTP_SESSION") != NULL) {
        return true;
    }
    stripped &= ~(unsigned)(SC_PART_LANGUAGES | SC_PART_COOKIE_LINES);
    unsigned read = stripped == 0 ? 0 : stripped & sc_parts_that_rules_read(r);
    return read != 0 &&
           (!has_usual_effects(lookup, now) || sc_rule_effects_hold(lookup->context, r, read));
}

/* A query or a Cookie field from which a directive takes something is not as sent in any case, so
 * its tracking parts go too. */
static unsigned stripped_without_proof(unsigned parts, sc_url_kind kind)
{
    unsigned stripped = SC_PARTS_BY_DIRECTIVE;
    if (kind != SC_URL_ACTION) {
        stripped |= (parts & SC_PART_IGNORED_PARAMS) != 0 ? SC_PART_TRACKING_PARAMS : 0;
        stripped |= (parts & SC_PART_IGNORED_COOKIES) != 0 ? SC_PART_TRACKING_COOKIES : 0;
    }
    return parts & stripped;
}

static void choose_parts(sc_lookup *lookup, const sc_found_page *stale, sc_time now)
{
    sc_bet *bet = &lookup->bet;
    sc_url_kind kind = kind_of(lookup);
    bet->may_ask_again = is_proven(lookup, kind, stale, now);
    bet->stripped =
        bet->may_ask_again ? lookup->parts : stripped_without_proof(lookup->parts, kind);
    unsigned selecting = 0;
    if (stale != NULL ? varies_by_cookie(&stale->page) : holds(bet->route, VARIES_BY_COOKIE, now)) {
        selecting = SC_PART_CONSENT_COOKIES;
        bet->stripped &= ~selecting;
    }
    bet->is_tainted |= rules_pass_on(lookup, bet->stripped, now);
    if (bet->is_tainted) {
        bet->stripped &= SC_PARTS_BY_DIRECTIVE;
    }
    bet->may_ask_again &= bet->stripped != 0;
    bet->expects_to_store = !bet->is_tainted && (lookup->parts & ~bet->stripped & ~selecting) == 0;
    bet->is_worth_waiting_for =
        bet->expects_to_store || (!bet->is_tainted && kind != SC_URL_ACTION);
}

void sc_bet_plan(sc_lookup *lookup, const sc_found_page *stale, sc_time now)
{
    sc_bet *bet = &lookup->bet;
    *bet = (sc_bet){sc_lookup_mark(lookup), route_of(lookup),
                    sc_rule_effects_of(lookup->context, lookup->r),
                    .is_tainted = lookup->context->is_tainted};
    bet->is_known_uncacheable = sc_marks_has(&sc_the_segment->uncacheable, bet->mark, now);
    if (bet->is_known_uncacheable ||
        (lookup->personal != SC_NO_REASON && lookup->context->config->keys.is_litespeed)) {
        return;
    }
    if (lookup->parts == 0) {
        bet->expects_to_store = bet->is_worth_waiting_for = !bet->is_tainted;
    } else if (!lookup->needs_own_redirect && !holds(bet->mark, HAS_LOST, now) &&
               !holds(bet->mark, NEEDS_ITS_PARTS, now)) {
        choose_parts(lookup, stale, now);
    }
}

void sc_bet_pretend(sc_lookup *lookup)
{
    sc_bet *bet = &lookup->bet;
    bet->pretended = bet->stripped;
    bet->stripped = 0;
    bet->may_ask_again = bet->expects_to_store = bet->is_worth_waiting_for = false;
    lookup->conditions = (sc_conditions){0};
}

sc_bet sc_bet_as_sent(const sc_lookup *lookup)
{
    return (sc_bet){lookup->bet.mark, lookup->bet.route, lookup->bet.effects,
                    .is_tainted = lookup->bet.is_tainted, .is_second_run = true};
}

/* Only the application knows whether a redirect keeps the query. */
bool sc_bet_is_lost_by(const sc_lookup *lookup, const sc_page *page)
{
    const sc_bet *bet = &lookup->bet;
    return bet->may_ask_again &&
           (((bet->stripped & SC_PARTS_OF_QUERY) != 0 && ap_is_HTTP_REDIRECT(page->status)) ||
            ((bet->stripped & SC_PART_CONSENT_COOKIES) != 0 && varies_by_cookie(page)) ||
            varies_by_unkeyed_cookie(lookup, page));
}

bool sc_bet_taints(const sc_lookup *lookup, const sc_page *page)
{
    unsigned shown = lookup->parts & ~(lookup->bet.stripped | lookup->bet.pretended);
    return lookup->bet.is_tainted || varies_by_unkeyed_cookie(lookup, page) ||
           (shown & (varies_by_cookie(page) ? ~(unsigned)SC_PART_CONSENT_COOKIES : ~0U)) != 0;
}

/* A 404 or a redirect says little of the route: a bad one-time code gets those. */
static void prove_route(const sc_lookup *lookup, const sc_page *page, sc_time now)
{
    uint64_t route = lookup->bet.route;
    if (page->status != HTTP_OK) {
        return;
    }
    note(route, IS_SHARED, now + ROUTE_PROOF_FOR);
    if (page->freshness.is_shared) {
        note(route, IS_SHARED_WITH_PERSONAL, now + ROUTE_PROOF_FOR);
    }
    if (varies_by_cookie(page)) {
        note(route, VARIES_BY_COOKIE, now + ROUTE_PROOF_FOR);
    } else {
        forget(route, VARIES_BY_COOKIE);
    }
}

void sc_bet_note_need(const sc_lookup *lookup, sc_time now)
{
    note(lookup->bet.mark, NEEDS_ITS_PARTS, now + NEED_FOR);
}

bool sc_bet_note_shared(const sc_lookup *lookup, const sc_page *page, sc_time now)
{
    const sc_bet *bet = &lookup->bet;
    bool is_lost_to_consent = (lookup->parts & SC_PART_CONSENT_COOKIES) != 0 &&
                              varies_by_cookie(page) && !holds(bet->route, VARIES_BY_COOKIE, now);
    sc_marks_clear(&sc_the_segment->uncacheable, bet->mark);
    forget(bet->mark, HAS_LOST);
    prove_route(lookup, page, now);
    if ((lookup->parts & ~SC_PART_LANGUAGES) == 0) {
        note(site_of(lookup), HAS_KNOWN_EFFECTS, now + ROUTE_PROOF_FOR);
        note(site_of(lookup) + bet->effects, IS_SHARED, now + ROUTE_PROOF_FOR);
    }
    if (!sc_bet_taints(lookup, page)) {
        forget(bet->mark, NEEDS_ITS_PARTS);
        return true;
    }
    if (bet->is_second_run && !is_lost_to_consent) {
        sc_bet_note_need(lookup, now);
        return false;
    }
    if (ap_is_HTTP_REDIRECT(page->status) && (lookup->parts & SC_PARTS_OF_QUERY) != 0) {
        return false;
    }
    note(page_of(lookup), IS_SHARED, now + PAGE_PROOF_FOR);
    return true;
}

void sc_bet_note_unshared(const sc_lookup *lookup, const sc_page *page, sc_time now)
{
    const sc_bet *bet = &lookup->bet;
    bool is_error = ap_is_HTTP_SERVER_ERROR(page->status);
    if (is_error ? bet->may_ask_again : bet->stripped != 0 || holds(bet->mark, HAS_LOST, now)) {
        note(bet->mark, HAS_LOST, now + (is_error ? LOSS_BY_ERROR_FOR : LOSS_FOR));
    }
    if (!is_error && lookup->personal != SC_NO_REASON) {
        note(bet->route, IS_PRIVATE_FOR_PERSONAL, now + LOSS_FOR);
    }
}
