#include "httpd/records/derive.h"

#include "base/hash.h"
#include "httpd/deliver/serve.h"
#include "httpd/process/segment.h"
#include "httpd/records/rule_state.h"
#include "httpd/records/verify.h"
#include "httpd/request/settings_probe.h"
#include "purge/purge.h"
#include "records/document.h"
#include "records/headers.h"
#include "records/index.h"

/* One rule, applied to one request. */
typedef struct {
    const sc_lookup *lookup;
    const sc_found_page *stale;
    sc_time now;
    uint64_t audience;
    sc_span url;

    const sc_answers *answers; /* with `id`; NULL for a slice, with `window` */
    sc_span id;
    sc_list_window window;
    uint32_t rule;

    sc_record_source sources[SC_DIRECTORY_WAYS];
    size_t count;
} attempt;

static bool is_usable(const attempt *attempt, sc_record_source *source)
{
    const sc_lookup *lookup = attempt->lookup;
    sc_page *page = &source->page.page;
    return sc_lookup_reuse(lookup, page, 0, attempt->now) == SC_REUSE_YES &&
           attempt->now < page->freshness.fresh_until &&
           (attempt->stale == NULL ||
            attempt->stale->page.freshness.stored_at < page->freshness.stored_at) &&
           !sc_purge_may_have_hit(&sc_the_segment->cache, lookup->name.group, source->begun_at) &&
           (attempt->answers == NULL ||
            sc_question_fits(attempt->url, attempt->answers->param, source->url));
}

/* Each list is a pairing of its own, since a parameter such as `page` may shift its offsets. So is
 * each guess: that a missing offset is 0, or that a short list has ended. */
static uint64_t pairing_of(const attempt *attempt, const sc_record_source *source)
{
    apr_pool_t *pool = attempt->lookup->r->pool;
    const sc_page *page = &source->page.page;
    uint64_t facts[] = {attempt->rule,
                        attempt->lookup->personal != SC_NO_REASON,
                        sc_hash_text(page->variant.selection, 0),
                        attempt->window.has_offset != source->window.has_offset,
                        source->length == 0 ? 0 : source->window.list + source->window.offset,
                        source->length};
    uint64_t hash =
        sc_hash(facts, sizeof facts, sc_hash_text(page->content_type, attempt->audience));
    if (attempt->answers == NULL) {
        return sc_mix(hash + attempt->window.list);
    }
    return sc_question_kind(pool, source->url, attempt->id,
                            sc_question_kind(pool, attempt->url, attempt->id, hash));
}

/* The source that is trusted most, and of those the newest. NULL if none will do. */
static sc_record_source *choose_source(attempt *attempt, sc_use *chosen_use)
{
    sc_record_source *chosen = NULL;
    sc_use_standing best = SC_USE_POINTLESS;
    for (sc_record_source *source = attempt->sources; source < attempt->sources + attempt->count;
         source++) {
        if (!is_usable(attempt, source)) {
            continue;
        }
        sc_use use = {attempt->rule, pairing_of(attempt, source),
                      sc_hash(attempt->url.data, attempt->url.length, attempt->audience),
                      source->begun_at, attempt->lookup->personal != SC_NO_REASON};
        sc_use_standing standing = sc_trust_standing(&sc_the_rule_state->trust, &use);
        if (standing > best || (chosen != NULL && standing == best &&
                                use.source_begun_at > chosen_use->source_begun_at)) {
            chosen = source;
            best = standing;
            *chosen_use = use;
        }
    }
    return chosen;
}

static bool make_answer(const attempt *attempt, const sc_record_source *source,
                        sc_derived_answer *answer)
{
    apr_pool_t *pool = attempt->lookup->r->pool;
    const sc_answers *rule = attempt->answers;
    sc_document *document = &answer->document;
    answer->page = source->page.page;
    answer->page.pieces = NULL;
    if (sc_page_is_frame(&source->page.page) ||
        !sc_document_recognise(pool, answer->page.content_type, document) ||
        !sc_index_read(&sc_the_segment->cache, pool, source, &document->text)) {
        return false;
    }
    sc_document record = *document;
    if (rule != NULL && (rule->select != NULL || rule->fields != NULL) &&
        !record.syntax->cut(pool, &record, rule, &document->text)) {
        return false;
    }
    sc_headers_derive(pool, &answer->page, document->text, rule == NULL);
    answer->source_url = source->url;
    return true;
}

/* It is counted as a hit of the source, so that eviction sees what that is worth. */
static int serve(const attempt *attempt, const sc_record_source *source,
                 const sc_derived_answer *answer)
{
    sc_lookup as_source = *attempt->lookup;
    sc_found_page found = {source->page.ref, answer->page};
    as_source.name = source->name;
    found.ref.body_length = (uint32_t)answer->document.text.length;
    found.ref.cost = sc_trust_cost(&sc_the_rule_state->trust, attempt->rule);
    as_source.context->outcome = (sc_outcome){.is_served = true, .is_derived = true};
    if (as_source.context->dry_run == NULL) {
        sc_store_touch(&sc_the_segment->store, &source->record_index);
        sc_counters_add(sc_the_segment->counters, SC_COUNT_DERIVED, 1);
    }
    return sc_serve_page(&as_source, &found, sc_serve_bucket(as_source.r, answer->document.text),
                         attempt->now);
}

static int try_sources(attempt *attempt)
{
    const sc_lookup *lookup = attempt->lookup;
    sc_derived_answer answer;
    const sc_record_source *source = choose_source(attempt, &answer.use);
    if (source == NULL || !make_answer(attempt, source, &answer) ||
        !sc_settings_probe_access(lookup->context, source->name.key,
                                  answer.page.freshness.is_shared)) {
        return DECLINED;
    }
    sc_trust *trust = &sc_the_rule_state->trust;
    if (lookup->context->dry_run != NULL ? sc_trust_would_allow(trust, &answer.use)
                                         : sc_trust_allows(trust, &answer.use)) {
        return serve(attempt, source, &answer);
    }
    lookup->context->trial = apr_pmemdup(lookup->r->pool, &answer, sizeof answer);
    return DECLINED;
}

/* httpd keeps a named group of a LocationMatch as MATCH_NAME. */
static const char *captured(const request_rec *first, const char *name)
{
    return apr_table_get(first->subprocess_env, apr_pstrcat(first->pool, "MATCH_", name, NULL));
}

static int try_record(attempt *attempt, const sc_answers *rule)
{
    request_rec *first = attempt->lookup->context->first;
    if (rule == NULL || !sc_question_id(first->pool, attempt->url, rule->param,
                                        captured(first, rule->param), &attempt->id)) {
        return DECLINED;
    }
    attempt->answers = rule;
    attempt->rule = rule->rule;
    attempt->count =
        sc_index_find_record(&sc_the_segment->cache, &sc_the_segment->directory, first->pool,
                             attempt->audience, rule->model, attempt->id, attempt->sources);
    return try_sources(attempt);
}

static int try_slice(attempt *attempt, const sc_slice *rule)
{
    apr_pool_t *pool = attempt->lookup->r->pool;
    if (rule == NULL ||
        !sc_question_window(pool, attempt->url, rule, attempt->audience, &attempt->window) ||
        attempt->window.limit == 0) {
        return DECLINED;
    }
    attempt->answers = NULL;
    attempt->rule = rule->rule;
    attempt->count = sc_index_find_slice(&sc_the_segment->cache, &sc_the_segment->directory, pool,
                                         attempt->audience, &attempt->window, attempt->sources);
    return try_sources(attempt);
}

static bool takes_plain_text(const request_rec *r)
{
    return sc_codings_accepted(apr_table_get(r->headers_in, "Accept-Encoding")) &
           SC_CODING_IDENTITY;
}

int sc_derive(const sc_lookup *lookup, const sc_found_page *stale, sc_time now)
{
    const sc_context *context = lookup->context;
    const sc_answers *answers = sc_config_answers(context->config);
    const sc_slice *slice = sc_config_slice(context->config);
    if ((answers == NULL && slice == NULL) || sc_the_rule_state == NULL ||
        lookup->bet.is_known_uncacheable || !takes_plain_text(lookup->r) ||
        lookup->request.needs_origin) {
        return DECLINED;
    }
    sc_span host_name;
    attempt attempt = {lookup, stale, now, sc_rule_state_audience(lookup),
                       .url = sc_key_url(lookup->name.key, &host_name)};
    int result = try_record(&attempt, answers);
    return result != DECLINED || context->trial != NULL ? result : try_slice(&attempt, slice);
}
