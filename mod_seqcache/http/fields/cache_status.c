#include "http/fields/cache_status.h"

#include <apr_strings.h>

/* Rounded down, so that a stale page's is negative. */
static const char *describe_ttl(const sc_outcome *outcome, apr_pool_t *pool)
{
    sc_time seconds = outcome->ttl / SC_SECOND - (outcome->ttl % SC_SECOND < 0);
    return apr_pstrcat(pool, "; ttl=", apr_off_t_toa(pool, seconds), NULL);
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
