#include "http/client_control.h"

sc_cache_control sc_client_control_read(const apr_table_t *request)
{
    const char *field = apr_table_get(request, "Cache-Control");
    sc_cache_control wishes = sc_cache_control_parse(field);
    if (field == NULL) {
        wishes.no_cache = sc_cache_control_parse(apr_table_get(request, "Pragma")).no_cache;
    }
    return wishes;
}

bool sc_client_accepts(const sc_cache_control *wishes, const sc_freshness *freshness, sc_time now)
{
    if (wishes->no_cache || wishes->no_store ||
        (wishes->max_age != SC_UNSTATED && now - freshness->born >= wishes->max_age * SC_SECOND)) {
        return false;
    }
    if (wishes->min_fresh != SC_UNSTATED) {
        return now + wishes->min_fresh * SC_SECOND < freshness->fresh_until;
    }
    bool takes_stale = wishes->max_stale != SC_UNSTATED && !freshness->must_revalidate;
    return now < freshness->fresh_until + (takes_stale ? wishes->max_stale * SC_SECOND : 0);
}
