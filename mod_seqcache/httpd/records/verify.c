#include "httpd/records/verify.h"

#include "base/hash.h"
#include "base/utf8.h"
#include "httpd/fetch/fill.h"
#include "httpd/process/segment.h"
#include "httpd/records/rule_state.h"
#include "records/document.h"
#include "records/headers.h"

/* A mismatch that turns no rule off is logged at most this often for each. */
#define LOG_AGAIN_AFTER (10 * SC_MINUTE)

static const char *compare(apr_pool_t *pool, const sc_derived_answer *ours, const sc_fill *fill)
{
    const char *header = sc_headers_compare(pool, &ours->page, &fill->incoming.page);
    if (header != NULL) {
        return apr_pstrcat(pool, "the header ", header, NULL);
    }
    const sc_freshness *freshness = &fill->incoming.page.freshness;
    if (!freshness->is_configured && freshness->fresh_until <= freshness->born) {
        return "having a lifetime";
    }
    sc_document theirs;
    return sc_document_open(pool, &fill->incoming.page, sc_text_span(&fill->incoming.body), &theirs)
               ? theirs.syntax->compare(pool, &ours->document, &theirs)
               : SC_UNREADABLE;
}

/* Returns false if the application's answer allows no verdict. `*difference` is NULL for none. */
static bool find_difference(apr_pool_t *pool, const sc_context *context, int status,
                            const char **difference)
{
    const sc_fill *fill = context->fill;
    sc_reason reason = context->outcome.reason;
    status = sc_fill_is_whole(fill) ? fill->incoming.page.status : status;
    if (sc_is_mishap(status)) {
        return false;
    }
    if (status != HTTP_OK) {
        *difference = apr_psprintf(pool, "the status, %d", status);
    } else if (sc_fill_is_whole(fill)) {
        *difference = compare(pool, context->trial, fill);
    } else if (reason != SC_NO_REASON && sc_reasons[reason].kind != SC_KIND_PASSING) {
        *difference = apr_pstrcat(pool, "being cacheable: ", sc_reasons[reason].token, NULL);
    } else {
        return false;
    }
    return true;
}

static void note_mismatch(const sc_context *context, const char *rule, const char *difference)
{
    request_rec *r = context->first;
    const sc_derived_answer *trial = context->trial;
    sc_time now = apr_time_now();
    sc_text text = {.pool = r->pool};
    sc_text_addf(&text, "%.120s (%.*s, from %.*s)", difference, 200, r->unparsed_uri,
                 (int)SC_MIN(trial->source_url.length, 200), trial->source_url.data);
    const char *printable = sc_utf8_printable(r->pool, sc_text_span(&text));
    bool is_turned_off = sc_trust_differ(&sc_the_rule_state->trust, &trial->use, printable, now);
    sc_counters_add(sc_the_segment->counters, SC_COUNT_MISMATCHES, 1);
    uint64_t mark = sc_mix(trial->use.rule + 1);
    if (is_turned_off || !sc_marks_has(&sc_the_rule_state->logged, mark, now)) {
        sc_marks_set(&sc_the_rule_state->logged, mark, now + LOG_AGAIN_AFTER);
        ap_log_rerror(APLOG_MARK, APLOG_WARNING, 0, r, "%s is %s: a derived answer differs in %s",
                      rule, is_turned_off ? "turned off" : "not used for such URLs", printable);
    }
}

void sc_verify(const sc_context *context, int status)
{
    const sc_derived_answer *trial = context->trial;
    apr_pool_t *scratch;
    if (trial == NULL || context->fill == NULL ||
        apr_pool_create_unmanaged(&scratch) != APR_SUCCESS) {
        return;
    }
    const char *rule = APR_ARRAY_IDX(sc_server.record_rules, trial->use.rule, const char *);
    const char *difference = NULL;
    if (find_difference(scratch, context, status, &difference)) {
        sc_counters_add(sc_the_segment->counters, SC_COUNT_VERIFIED, 1);
        if (difference != NULL) {
            note_mismatch(context, rule, difference);
        } else if (sc_trust_agree(&sc_the_rule_state->trust, &trial->use, context->outcome.cost)) {
            ap_log_rerror(APLOG_MARK, APLOG_NOTICE, 0, context->first,
                          "%s is on again: its answers agree with the application's", rule);
        }
    }
    apr_pool_destroy(scratch);
}
