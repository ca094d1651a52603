#include "http/fields/cache_status.h"

#include <apr_strings.h>
#include <string.h>

#define HIT "seqcache; hit; ttl="

/* Rounded down, so that a stale page's is negative. */
static sc_time ttl_seconds(const sc_outcome *outcome)
{
    return outcome->ttl / SC_SECOND - (outcome->ttl % SC_SECOND < 0);
}

static const char *describe_ttl(const sc_outcome *outcome, apr_pool_t *pool)
{
    return apr_pstrcat(pool, "; ttl=", apr_off_t_toa(pool, ttl_seconds(outcome)), NULL);
}

/* Nearly every answer has this one, so it is written in place, from its end. */
static const char *describe_fresh_hit(apr_pool_t *pool, uint64_t seconds)
{
    size_t room = sizeof HIT "18446744073709551615";
    char *at = (char *)apr_palloc(pool, room) + room;
    *--at = '\0';
    do {
        *--at = (char)('0' + seconds % 10);
        seconds /= 10;
    } while (seconds > 0);
    return memcpy(at - strlen(HIT), HIT, strlen(HIT));
}

const char *sc_cache_status(apr_pool_t *pool, const sc_outcome *outcome, sc_origin origin)
{
    static const char *const forwards[] = {
        [SC_FWD_BYPASS] = "bypass",       [SC_FWD_METHOD] = "method",
        [SC_FWD_URI_MISS] = "uri-miss",   [SC_FWD_STALE] = "stale",
        [SC_FWD_VARY_MISS] = "vary-miss", [SC_FWD_REQUEST] = "request"};
    static const char *const origins[] = {[SC_FROM_VISITOR] = "",
                                          [SC_FROM_PREFETCH] = "; prefetch",
                                          [SC_FROM_REFRESH] = "; refresh",
                                          [SC_FROM_WARMING] = "; warm",
                                          [SC_FROM_SITEMAP] = "; warm"};
    if (outcome->forward == SC_FWD_NONE && outcome->ttl >= 0 && !outcome->is_derived &&
        !outcome->is_from_redis) {
        return describe_fresh_hit(pool, (uint64_t)ttl_seconds(outcome));
    }
    if (outcome->forward == SC_FWD_NONE) {
        return apr_pstrcat(pool, "seqcache; hit", describe_ttl(outcome, pool),
                           outcome->is_derived ? "; detail=derived" : "",
                           outcome->is_from_redis ? "; detail=redis" : "", NULL);
    }
    return apr_pstrcat(pool, "seqcache; fwd=", forwards[outcome->forward],
                       outcome->forward_status == 0
                           ? ""
                           : apr_psprintf(pool, "; fwd-status=%d", outcome->forward_status),
                       outcome->is_served ? "; collapsed" : "",
                       outcome->ttl == 0 ? "" : describe_ttl(outcome, pool),
                       outcome->is_stored ? "; stored" : "", origins[origin],
                       outcome->reason != SC_NO_REASON ? "; detail=" : "",
                       sc_reasons[outcome->reason].token, NULL);
}
