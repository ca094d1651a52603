#include "unit.h"

#include "http/fields/cache_status.h"

static const struct {
    sc_outcome outcome;
    sc_origin origin;
    const char *text;
} cases[] = {
    {{.is_served = true, .ttl = 59 * SC_SECOND + 1}, SC_FROM_VISITOR, "seqcache; hit; ttl=59"},
    {{.is_served = true, .ttl = -1}, SC_FROM_VISITOR, "seqcache; hit; ttl=-1"},
    {{.is_derived = true, .ttl = SC_SECOND},
     SC_FROM_VISITOR,
     "seqcache; hit; ttl=1; detail=derived"},
    {{.is_from_redis = true, .ttl = SC_SECOND},
     SC_FROM_VISITOR,
     "seqcache; hit; ttl=1; detail=redis"},
    {{SC_FWD_URI_MISS, .is_stored = true}, SC_FROM_VISITOR, "seqcache; fwd=uri-miss; stored"},
    {{SC_FWD_URI_MISS, .is_stored = true},
     SC_FROM_PREFETCH,
     "seqcache; fwd=uri-miss; stored; prefetch"},
    {{SC_FWD_VARY_MISS, .is_served = true, .ttl = 5 * SC_SECOND},
     SC_FROM_VISITOR,
     "seqcache; fwd=vary-miss; collapsed; ttl=5"},
    {{SC_FWD_STALE, .is_stored = true, .forward_status = 304},
     SC_FROM_REFRESH,
     "seqcache; fwd=stale; fwd-status=304; stored; refresh"},
    {{SC_FWD_BYPASS, .reason = SC_REASON_LOGIN_COOKIE},
     SC_FROM_VISITOR,
     "seqcache; fwd=bypass; detail=login-cookie"},
    {{SC_FWD_METHOD, .reason = SC_REASON_METHOD},
     SC_FROM_VISITOR,
     "seqcache; fwd=method; detail=method"},
    {{SC_FWD_REQUEST, .reason = SC_REASON_PRIVATE},
     SC_FROM_VISITOR,
     "seqcache; fwd=request; detail=private"}};

TEST_EACH(an_outcome_is_a_member_of_cache_status, SC_COUNT(cases))
{
    ck_assert_str_eq(sc_cache_status(pool, &cases[_i].outcome, cases[_i].origin), cases[_i].text);
}
