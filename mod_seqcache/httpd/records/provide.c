#include "httpd/records/provide.h"

#include "base/hash.h"
#include "httpd/fetch/fill.h"
#include "httpd/process/segment.h"
#include "httpd/process/tuned.h"
#include "httpd/records/rule_state.h"
#include "records/index.h"

/* A record index that is evicted is made again at a hit of its source, at most this often. */
#define LOOK_AGAIN_AFTER (10 * SC_SECOND)

void sc_provide_note(const sc_lookup *lookup)
{
    const sc_dir_config *config = lookup->context->config;
    if (sc_the_rule_state != NULL &&
        (config->provides != NULL || sc_config_slice(config) != NULL)) {
        lookup->context->provider = apr_pmemdup(lookup->r->pool, lookup, sizeof *lookup);
    }
}

static sc_index_result record_index(const sc_lookup *lookup, const sc_ref *source, sc_time now)
{
    const sc_dir_config *config = lookup->context->config;
    const sc_fill *fill = lookup->context->fill;
    bool is_ours = fill != NULL && lookup->context->outcome.is_stored;
    sc_index_rules rules = {config->provides, sc_config_slice(config),
                            sc_rule_state_audience(lookup), is_ours ? fill->own.asked_at : 0};
    apr_pool_t *scratch;
    if (apr_pool_create_unmanaged(&scratch) != APR_SUCCESS) { /* so that it is all given back */
        return SC_INDEX_NOT_STORED;
    }
    const sc_ranker *ranker = sc_tuned_ranker_take();
    sc_index_result result = sc_index_make(&sc_the_segment->cache, &sc_the_segment->directory,
                                           scratch, &lookup->name, source, &rules, ranker, now);
    sc_tuned_ranker_give_back(ranker);
    apr_pool_destroy(scratch);
    return result;
}

void sc_provide(const sc_context *context)
{
    static const char *const outcomes[] = {
        [SC_INDEX_THERE] = "its records are indexed already",
        [SC_INDEX_MADE] = "its records are indexed",
        [SC_INDEX_EMPTY] = "no records: the paths select none, or the body is not JSON or XML "
                           "within the limits",
        [SC_INDEX_NOT_STORED] = "there was no room for its records"};
    const sc_lookup *lookup = context->provider;
    sc_ref source;
    if (lookup == NULL || context->outcome.page == 0 || context->outcome.is_derived ||
        !sc_store_peek(&sc_the_segment->store, lookup->name.group, context->outcome.page,
                       &source)) {
        return;
    }
    sc_time now = apr_time_now();
    uint64_t copy = sc_mix((uint64_t)source.entry << 32 | source.version);
    if (sc_marks_has(&sc_the_rule_state->indexed, copy, now)) {
        return;
    }
    sc_marks_set(&sc_the_rule_state->indexed, copy, now + LOOK_AGAIN_AFTER);
    sc_index_result result = record_index(lookup, &source, now);
    if (result == SC_INDEX_EMPTY) {
        sc_marks_set(&sc_the_rule_state->indexed, copy, now + SC_DAY);
    }
    ap_log_rerror(APLOG_MARK, APLOG_DEBUG, 0, context->first, "%s: %s",
                  context->first->unparsed_uri, outcomes[result]);
}
