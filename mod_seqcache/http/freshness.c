#include "http/freshness.h"

#include "http/fields/cache_control.h"
#include "http/fields/fields.h"
#include "http/secrets.h"

#include <apr_cstr.h>
#include <string.h>

#define HEURISTIC_DIVISOR 10
#define LONGEST_HEURISTIC SC_DAY

/* What one set of headers says. */
typedef struct {
    sc_cache_control control;
    bool is_targeted;  /* a field for caches like this one has replaced Cache-Control */
    bool is_litespeed; /* it is LiteSpeed's */
    bool invites_sharing;
    sc_time lifetime; /* or SC_UNSTATED */
} claims;

static sc_time whole_seconds(sc_time time)
{
    return time / SC_SECOND * SC_SECOND;
}

static sc_time date_of(const apr_table_t *headers, sc_time now)
{
    sc_time date = sc_http_date(apr_table_get(headers, "Date"));
    return date == SC_BAD_DATE ? whole_seconds(now) : date;
}

static sc_time stated_lifetime(apr_pool_t *pool, const claims *claims, const apr_table_t *headers,
                               sc_time now)
{
    const sc_cache_control *control = &claims->control;
    if (control->doubtful) {
        return 0;
    }
    if (control->s_maxage != SC_UNSTATED || control->max_age != SC_UNSTATED) {
        return (control->s_maxage != SC_UNSTATED ? control->s_maxage : control->max_age) *
               SC_SECOND;
    }
    const char *expires = claims->is_targeted ? NULL : sc_field(pool, headers, "Expires");
    if (expires == NULL) {
        return SC_UNSTATED;
    }
    sc_time end = sc_http_date(expires);
    return end == SC_BAD_DATE ? 0 : SC_MAX(end - date_of(headers, now), 0);
}

/* `s-maxage=0` is what applications add to a personal page to keep it out of shared caches. */
static bool invites_sharing(const sc_cache_control *control, bool is_for_cdn)
{
    int64_t seconds =
        is_for_cdn && control->s_maxage == SC_UNSTATED ? control->max_age : control->s_maxage;
    return !control->doubtful && !control->no_store && (control->is_public || seconds > 0);
}

/* A targeted field is often set for a whole site, and Cache-Control by the one page that knows
 * itself to be personal. So nothing lifts `private`, and only a lifetime lifts the other vetoes. */
static void keep_general_vetoes(claims *claims, const sc_cache_control *general)
{
    claims->control.is_private |= general->is_private;
    if (claims->lifetime == SC_UNSTATED) {
        claims->control.no_store |= general->no_store;
        claims->control.no_cache |= general->no_cache;
    }
}

/* A veto counts even in a field that is malformed, or that another has replaced. */
static void keep_targeted_vetoes(claims *claims, const char *field)
{
    if (field != NULL) {
        sc_cache_control loose = sc_cache_control_parse(field);
        claims->control.is_private |= loose.is_private;
        claims->control.no_store |= loose.no_store;
    }
}

/* Its `no-cache` is how the application says that a page is not to be kept. */
static bool read_litespeed(const char *field, sc_cache_control *control)
{
    if (field != NULL) {
        *control = sc_cache_control_parse(field);
        control->no_store |= control->no_cache;
    }
    return field != NULL;
}

static claims read_claims(apr_pool_t *pool, const apr_table_t *headers, bool is_litespeed,
                          sc_time now)
{
    const char *field = sc_field(pool, headers, "Cache-Control");
    const char *for_cdn = sc_field(pool, headers, "CDN-Cache-Control");
    const char *for_surrogate = sc_field(pool, headers, "Surrogate-Control");
    sc_cache_control general = sc_cache_control_parse(field);
    claims claims = {.control = general};
    bool is_for_cdn = sc_targeted_control_parse(for_cdn, &claims.control);
    claims.is_targeted = is_for_cdn || sc_surrogate_control_parse(for_surrogate, &claims.control);
    claims.is_litespeed =
        is_litespeed &&
        read_litespeed(sc_field(pool, headers, SC_LITESPEED_CONTROL), &claims.control);
    claims.is_targeted |= claims.is_litespeed;
    claims.lifetime = stated_lifetime(pool, &claims, headers, now);
    keep_general_vetoes(&claims, &general);
    keep_targeted_vetoes(&claims, for_cdn);
    keep_targeted_vetoes(&claims, for_surrogate);
    claims.invites_sharing = invites_sharing(is_for_cdn ? &claims.control : &general, is_for_cdn);
    if (field == NULL && !claims.is_targeted && claims.lifetime == SC_UNSTATED) {
        claims.control.no_cache =
            sc_cache_control_parse(sc_field(pool, headers, "Pragma")).no_cache;
    }
    return claims;
}

/* RFC 9110, section 15.1, without 501: an error is kept only if it asks to be. */
static bool is_cacheable_by_default(int status)
{
    static const int statuses[] = {200, 203, 204, 300, 301, 308, 404, 405, 410, 414};
    for (size_t i = 0; i < SC_COUNT(statuses); i++) {
        if (status == statuses[i]) {
            return true;
        }
    }
    return false;
}

/* These answer one request's conditions, ranges, credentials, connection or pace, not its URL. */
static bool is_never_stored(int status)
{
    static const int statuses[] = {206, 304, 401, 407, 408, 411, 412, 413, 416,
                                   417, 421, 425, 426, 428, 429, 431, 511};
    for (size_t i = 0; i < SC_COUNT(statuses); i++) {
        if (status == statuses[i]) {
            return true;
        }
    }
    return status < 200;
}

static bool is_understood(int status)
{
    return is_cacheable_by_default(status) || status == 302 || status == 303 || status == 307;
}

static bool forbids_storing(const claims *claims, int status)
{
    return claims->control.must_understand ? !is_understood(status) : claims->control.no_store;
}

/* s-maxage implies proxy-revalidate (RFC 9111, section 5.2.2.10). */
static bool forbids_stale(const claims *claims)
{
    return claims->control.must_revalidate || claims->control.s_maxage != SC_UNSTATED;
}

static sc_stale_windows stated_windows(const claims *own, const claims *final)
{
    const sc_cache_control *a = &own->control;
    const sc_cache_control *b = &final->control;
    if (a->must_revalidate || b->must_revalidate) {
        return (sc_stale_windows){0};
    }
    return (sc_stale_windows){SC_MAX(a->stale_while_revalidate, b->stale_while_revalidate) *
                                  SC_SECOND,
                              SC_MAX(a->stale_if_error, b->stale_if_error) * SC_SECOND};
}

/* LiteSpeed's plugins call some personal pages public. */
static bool is_marked_shared(const sc_response *response, const claims *own)
{
    return own->invites_sharing && !own->control.no_store && !response->is_for_guests &&
           !response->is_litespeed;
}

static bool is_event_stream(const char *type)
{
    static const char *const streams[] = {"text/event-stream", "multipart/x-mixed-replace"};
    for (size_t i = 0; type != NULL && i < SC_COUNT(streams); i++) {
        if (apr_cstr_casecmpn(type, streams[i], strlen(streams[i])) == 0) {
            return true;
        }
    }
    return false;
}

static size_t count_nonces(const apr_table_t *headers)
{
    size_t count = 0;
    SC_EACH_FIELD (field, headers) {
        count += sc_field_has_nonce(field);
    }
    return count;
}

/* Usually no module has touched the application's headers. */
static bool are_alike(const apr_table_t *a, const apr_table_t *b)
{
    const apr_array_header_t *others = apr_table_elts(b);
    int count = 0;
    SC_EACH_FIELD (field, a) {
        const apr_table_entry_t *other =
            count < others->nelts ? &APR_ARRAY_IDX(others, count++, apr_table_entry_t) : NULL;
        if (other == NULL || other->key != field->key || other->val != field->val) {
            return false;
        }
    }
    return count == others->nelts;
}

static bool has_secret(const sc_response *response)
{
    const apr_table_t *own = response->own;
    return sc_has_secret_header(own) ||
           (response->session_header != NULL &&
            apr_table_get(own, response->session_header) != NULL) ||
           (!are_alike(own, response->final) && sc_secret_is_copied(own, response->final));
}

/* What no setting overrides. */
static sc_reason find_veto(const sc_response *response, const claims *own, const claims *final)
{
    if (response->personal != SC_NO_REASON && !is_marked_shared(response, own)) {
        return response->personal;
    }
    if (own->control.is_private || final->control.is_private) {
        return SC_REASON_PRIVATE;
    }
    if (apr_table_get(response->own, "Set-Cookie") != NULL ||
        apr_table_get(response->own, "Set-Cookie2") != NULL) {
        return SC_REASON_SET_COOKIE;
    }
    if (has_secret(response)) {
        return SC_REASON_SECRET_HEADER;
    }
    if (count_nonces(response->final) > count_nonces(response->own)) {
        return SC_REASON_NONCE; /* httpd would give each hit a new one, and the body has the old */
    }
    if (is_event_stream(apr_table_get(response->own, "Content-Type"))) {
        return SC_REASON_STREAM;
    }
    return is_never_stored(response->status) ? SC_REASON_STATUS : SC_NO_REASON;
}

/* RFC 9111, section 5.1: the first member counts. Returns -1 if that is no number. */
static int64_t stated_age(const apr_table_t *headers)
{
    sc_span rest = sc_span_of(apr_table_get(headers, "Age"));
    sc_span first;
    return sc_list_next(&rest, &first) ? sc_delta_seconds(first) : -1;
}

/* RFC 9111, section 4.2.3. The wait for the application counts only if it is itself a cache. */
static sc_time initial_age(const sc_response *response)
{
    sc_time now = response->answered_at;
    sc_time apparent = SC_MAX(whole_seconds(now) - date_of(response->own, now), 0);
    int64_t seconds = stated_age(response->own);
    sc_time corrected = seconds < 0 ? 0 : seconds * SC_SECOND + (now - response->asked_at);
    return SC_MAX(apparent, corrected);
}

/* RFC 9111, section 4.2.2. SC_UNSTATED where it does not apply. */
static sc_time heuristic_lifetime(const sc_lifetime_rules *rules, const sc_response *response)
{
    sc_time modified = rules->heuristic
                           ? sc_http_date(apr_table_get(response->own, "Last-Modified"))
                           : SC_BAD_DATE;
    if (modified == SC_BAD_DATE) {
        return SC_UNSTATED;
    }
    sc_time unchanged_for = date_of(response->own, response->answered_at) - modified;
    return SC_CLAMP(unchanged_for / HEURISTIC_DIVISOR, 0, LONGEST_HEURISTIC);
}

/* Whether a response for which the application states no lifetime may be given one. A server error
 * takes none from the configuration, which was written with pages in mind. */
static bool may_guess(const sc_lifetime_rules *rules, const sc_response *response,
                      const claims *own)
{
    if (is_cacheable_by_default(response->status)) {
        return true;
    }
    return own->control.is_public &&
           (response->status < 500 || heuristic_lifetime(rules, response) != SC_UNSTATED);
}

static sc_time end_of_freshness(const sc_lifetime_rules *rules, const sc_response *response,
                                sc_time stated, const sc_freshness *freshness)
{
    sc_time lifetime = stated != SC_UNSTATED ? stated : heuristic_lifetime(rules, response);
    if (lifetime == SC_UNSTATED) {
        return freshness->stored_at + rules->ttl;
    }
    return freshness->born + lifetime;
}

/* Sets `fresh_until` from what the response states, or else from the configuration. */
static sc_reason follow_response(const sc_lifetime_rules *rules, const sc_response *response,
                                 const claims *own, const claims *final, sc_freshness *freshness)
{
    int status = response->status;
    if (own->control.doubtful || final->control.doubtful) {
        return SC_REASON_NO_LIFETIME;
    }
    if (forbids_storing(own, status) || forbids_storing(final, status)) {
        return SC_REASON_NO_STORE;
    }
    /* LiteSpeed's plugins ask for errors to be kept, and for refusals of one address. */
    if ((own->is_litespeed && !is_understood(status)) ||
        (!freshness->is_explicit && !may_guess(rules, response, own))) {
        return SC_REASON_STATUS;
    }
    sc_time lifetime = freshness->is_explicit ? own->lifetime : final->lifetime;
    freshness->fresh_until = end_of_freshness(rules, response, lifetime, freshness);
    freshness->is_configured = lifetime == SC_UNSTATED;
    if (own->control.no_cache || final->control.no_cache) {
        freshness->stale = (sc_stale_windows){0};
        freshness->is_configured = false;
        freshness->fresh_until = freshness->stored_at;
        freshness->must_revalidate = true;
        return freshness->has_validator ? SC_NO_REASON : SC_REASON_NO_CACHE;
    }
    return SC_NO_REASON;
}

sc_reason sc_freshness_make(apr_pool_t *pool, const sc_lifetime_rules *rules,
                            const sc_response *response, sc_freshness *freshness)
{
    sc_time now = response->answered_at;
    claims own = read_claims(pool, response->own, response->is_litespeed, now);
    claims final = are_alike(response->own, response->final)
                       ? own
                       : read_claims(pool, response->final, response->is_litespeed, now);
    sc_reason reason = find_veto(response, &own, &final);
    if (reason != SC_NO_REASON) {
        return reason;
    }
    *freshness =
        (sc_freshness){.born = now - initial_age(response),
                       .stored_at = now,
                       .stale = stated_windows(&own, &final),
                       .is_shared = is_marked_shared(response, &own),
                       .must_revalidate = forbids_stale(&own) || forbids_stale(&final),
                       .is_explicit = own.lifetime != SC_UNSTATED,
                       .has_validator = apr_table_get(response->own, "ETag") != NULL ||
                                        apr_table_get(response->own, "Last-Modified") != NULL};
    if (rules->override && is_cacheable_by_default(response->status)) {
        freshness->fresh_until = now + rules->ttl;
        freshness->must_revalidate = false;
        freshness->is_configured = true;
    } else {
        reason = follow_response(rules, response, &own, &final, freshness);
    }
    if (rules->max != SC_NEVER) {
        freshness->fresh_until = SC_MIN(freshness->fresh_until, now + rules->max);
    }
    bool is_useless =
        freshness->fresh_until +
                SC_MAX(SC_MAX(freshness->stale.revalidate, freshness->stale.error), 0) <=
            now &&
        !freshness->has_validator;
    return reason == SC_NO_REASON && is_useless ? SC_REASON_NO_LIFETIME : reason;
}

bool sc_response_says_private(apr_pool_t *pool, const apr_table_t *own, bool is_litespeed)
{
    claims claims = read_claims(pool, own, is_litespeed, 0);
    return claims.control.is_private || claims.control.no_store;
}

static sc_time choose_window(const sc_freshness *freshness, sc_time stated, sc_time configured)
{
    if (configured < 0) {
        return SC_MAX(stated, 0);
    }
    return freshness->must_revalidate ? SC_CLAMP(stated, 0, configured) : configured;
}

sc_stale_windows sc_freshness_windows(const sc_freshness *freshness,
                                      const sc_stale_windows *configured)
{
    return (sc_stale_windows){
        choose_window(freshness, freshness->stale.revalidate, configured->revalidate),
        choose_window(freshness, freshness->stale.error, configured->error)};
}
