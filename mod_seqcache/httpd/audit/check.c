#include "httpd/audit/check.h"

#include "audit/verdict.h"
#include "base/hash.h"
#include "base/lists.h"
#include "cache/bodies.h"
#include "esi/frame.h"
#include "http/fields/fields.h"
#include "http/key/set_cookie.h"
#include "httpd/audit/tap.h"
#include "httpd/process/cluster.h"
#include "httpd/process/segment.h"
#include "httpd/request/dry_run.h"
#include "httpd/speculation/request.h"
#include "learn/route_name.h"
#include "report/audit_json.h"

/* Of a body without its coding. */
#define LARGEST_COMPARED (8 * SC_MIB)

/* An answer on its way, and what it is to be compared with. */
typedef struct sc_pending_check {
    sc_lookup lookup;
    sc_tap tap;
    bool is_retest;
    bool has_page;
    sc_found_page found;
    sc_span body;
    sc_cookie_case cookies; /* none unless this is for their evidence */
} sc_pending_check;

static sc_audited_page audited_page(const sc_lookup *lookup, const sc_page *page)
{
    const char *selection = page->variant.selection;
    uint32_t variant = selection[0] == '\0' ? 0 : (uint32_t)sc_hash_text(selection, 0);
    return (sc_audited_page){
        sc_page_id(lookup->name.hash, variant + (page->variant.clients == SC_FOR_OTHERS)),
        page->freshness.stored_at, page->made.visitor, page->made.has_extras};
}

static sc_pending_check *begin(const sc_lookup *lookup)
{
    sc_pending_check *check = apr_pcalloc(lookup->r->pool, sizeof *check);
    check->lookup = *lookup;
    lookup->context->check = check;
    sc_tap_insert(&check->tap, lookup->r, 2 * sc_config_max_object(lookup->context->config));
    return check;
}

static sc_pending_check *begin_with(const sc_lookup *lookup, const sc_found_page *found,
                                    sc_span body)
{
    sc_pending_check *check = begin(lookup);
    check->has_page = true;
    check->found = *found;
    check->body = body;
    return check;
}

/* Our own handler declines from here on, so the request runs as it would with no cache. */
static int ask_as_sent(const sc_lookup *lookup, sc_reason reason, const sc_found_page *found)
{
    sc_outcome *outcome = &lookup->context->outcome;
    sc_context_bypass(lookup->context, reason);
    if (found != NULL) {
        outcome->page = sc_pages_id(&sc_the_segment->cache, &lookup->name, &found->page);
        outcome->cost = found->ref.cost;
        outcome->size = found->ref.weight;
    }
    return lookup->context->dry_run != NULL
               ? sc_dry_run_end(lookup->context, lookup->r, SC_END_PASSED)
               : ap_run_handler(lookup->r);
}

int sc_check_bypass(const sc_lookup *lookup)
{
    sc_audit *audit = sc_the_segment->audit;
    sc_time now = apr_time_now();
    if (!sc_audit_bypasses(audit, &lookup->audit, now)) {
        return DECLINED;
    }
    if (lookup->context->purpose.origin != SC_FROM_VISITOR) {
        sc_context_bypass(lookup->context, SC_REASON_DIFFERS);
        return HTTP_CONFLICT;
    }
    if (sc_context_defers(lookup->context)) {
        lookup->context->fragment->is_unshared = true;
        return DONE;
    }
    if (lookup->context->is_speculative) {
        return sc_speculative_refuse(lookup->context, lookup->r);
    }
    if (sc_audit_retests(audit, &lookup->audit, now)) {
        begin(lookup)->is_retest = true;
    }
    return ask_as_sent(lookup, SC_REASON_DIFFERS, NULL);
}

void sc_check_count_shadow_hit(const sc_lookup *lookup, const sc_found_page *found)
{
    if (lookup->context->dry_run != NULL) {
        return;
    }
    sc_counters_add(sc_the_segment->counters, SC_COUNT_SHADOW_HITS, 1);
    sc_counters_add(sc_the_segment->counters, SC_COUNT_SHADOW_SAVED, found->ref.cost);
    sc_store_touch(&sc_the_segment->store, &found->ref);
}

/* `body` has no data if it is still in the store. A page that has gone meanwhile is not served
 * either. */
static int check_hit(const sc_lookup *lookup, const sc_found_page *found, sc_span body, sc_time now)
{
    sc_audit *audit = sc_the_segment->audit;
    bool is_shadow = sc_lookup_is_shadow(lookup);
    bool is_retest = lookup->audit.effects != 0 && sc_audit_retests(audit, &lookup->audit, now);
    sc_audited_page page = audited_page(lookup, &found->page);
    sc_fragment_state *fragment = lookup->context->fragment;
    if (fragment != NULL && fragment->is_checked) {
        is_retest |= fragment->is_retest;
    } else if (!is_shadow && !is_retest && !sc_audit_chooses(audit, &lookup->audit, &page, now)) {
        return DECLINED;
    }
    if (fragment != NULL && sc_context_defers(lookup->context)) {
        fragment->is_checked = true;
        fragment->is_retest = is_retest;
        return DONE;
    }
    if (is_shadow) {
        sc_check_count_shadow_hit(lookup, found);
    }
    if (body.data != NULL ||
        sc_pages_read_body(&sc_the_segment->cache, lookup->r->pool, found, &body)) {
        begin_with(lookup, found, body)->is_retest = is_retest;
    }
    return ask_as_sent(lookup, is_shadow ? SC_REASON_SHADOW : SC_REASON_AUDIT, found);
}

/* The check is left to the click, so none of the audit's allowance may be spent here. */
static int check_speculative_hit(const sc_lookup *lookup, const sc_found_page *found, sc_time now)
{
    if (sc_check_trusts(lookup, found, now)) {
        return DECLINED;
    }
    return sc_context_defers(lookup->context) ? DONE
                                              : sc_speculative_refuse(lookup->context, lookup->r);
}

int sc_check_hit(const sc_lookup *lookup, const sc_found_page *found, sc_time now)
{
    return sc_check_hit_with_body(lookup, found, (sc_span){0}, now);
}

int sc_check_hit_with_body(const sc_lookup *lookup, const sc_found_page *found, sc_span body,
                           sc_time now)
{
    if (lookup->audit.rules == NULL) {
        return DECLINED;
    }
    return lookup->context->is_speculative ? check_speculative_hit(lookup, found, now)
                                           : check_hit(lookup, found, body, now);
}

bool sc_check_trusts(const sc_lookup *lookup, const sc_found_page *stale, sc_time now)
{
    if (lookup->audit.rules == NULL || lookup->audit.rules->mode == SC_AUDIT_REPORT ||
        lookup->context->purpose.origin != SC_FROM_VISITOR) {
        return true;
    }
    sc_audited_page page = audited_page(lookup, &stale->page);
    return !sc_lookup_is_shadow(lookup) &&
           !sc_audit_distrusts(sc_the_segment->audit, &lookup->audit, &page, now);
}

static sc_cookie_case personal_cookies(const sc_context *context)
{
    const sc_key_rules *rules = &context->config->keys;
    sc_cookie_case cookies = {.host_name = context->resource.host_name};
    sc_route_fold(sc_span_of(context->path), cookies.location);
    sc_span rest = sc_span_of(context->sent.cookies);
    for (sc_cookie cookie;
         cookies.count < SC_MOST_COMPARED_COOKIES && sc_cookie_next(&rest, &cookie);) {
        if (sc_cookie_role_of(rules, cookie.name) == SC_COOKIE_PERSONAL) {
            cookies.are_secret[cookies.count] =
                sc_cookie_secret_of(rules->built_in, cookie.name) != NULL;
            cookies.names[cookies.count++] = cookie.name;
        }
    }
    return cookies;
}

/* The page that the visitor would get without the cookies, by the rule of reuse. */
static const sc_found_page *find_for_guest(const sc_lookup *lookup)
{
    sc_lookup guest = *lookup;
    apr_table_t *headers = apr_table_copy(lookup->r->pool, lookup->request.headers);
    apr_table_unset(headers, "Cookie");
    guest.request.headers = headers;
    guest.request.is_personal = guest.request.has_only_cart = false;
    sc_finding finding = sc_lookup_find(&guest);
    return finding.forward == SC_FWD_NONE ? finding.found : NULL;
}

void sc_check_cookies(const sc_lookup *lookup, sc_time now)
{
    if (lookup->audit.rules == NULL || lookup->personal != SC_REASON_COOKIE ||
        !lookup->audit.is_whole || (lookup->parts & SC_PARTS_OF_QUERY) != 0) {
        return;
    }
    const sc_found_page *found = find_for_guest(lookup);
    if (found == NULL || found->page.made.has_extras) {
        return;
    }
    sc_cookie_case cookies = personal_cookies(lookup->context);
    sc_span body;
    if (sc_audit_wants_evidence(sc_the_segment->audit, &cookies, now) &&
        sc_pages_read_body(&sc_the_segment->cache, lookup->r->pool, found, &body)) {
        begin_with(lookup, found, body)->cookies = cookies;
    }
}

static bool decode(apr_pool_t *pool, const char *coding, sc_answer *answer)
{
    if (!ap_is_HTTP_REDIRECT(answer->status)) {
        answer->location = NULL;
    } else {
        *answer = (sc_answer){answer->status, .location = answer->location};
        return true;
    }
    return sc_decompress(pool, sc_coding_of(coding), answer->body, LARGEST_COMPARED, &answer->body);
}

static bool read_stored(apr_pool_t *pool, const sc_pending_check *check, sc_answer *answer)
{
    const sc_page *page = &check->found.page;
    *answer = (sc_answer){page->status, page->content_type, sc_page_header(page, "Location"),
                          check->body};
    return decode(pool, sc_page_header(page, "Content-Encoding"), answer);
}

/* httpd's own error pages pass no filter, and are compared by their status alone. */
static bool read_made(apr_pool_t *pool, const sc_pending_check *check, const request_rec *last,
                      const apr_table_t *headers, sc_answer *answer)
{
    const request_rec *r = check->lookup.r;
    const sc_outcome *outcome = &check->lookup.context->outcome;
    *answer = (sc_answer){last->status, r->content_type, apr_table_get(headers, "Location"),
                          sc_text_span(&check->tap.body)};
    if (sc_is_mishap(last->status) || outcome->is_served || outcome->forward_status != 0) {
        return false;
    }
    if (check->tap.is_whole && last == r && !r->header_only && !r->no_cache) {
        const char *length = apr_table_get(headers, "Content-Length");
        const char *coding = apr_table_get(headers, "Content-Encoding");
        return (length == NULL || apr_atoi64(length) == (apr_int64_t)answer->body.length) &&
               decode(pool, coding != NULL ? coding : r->content_encoding, answer);
    }
    answer->body = (sc_span){0};
    return (ap_is_HTTP_REDIRECT(last->status) ||
            last->status != (check->has_page ? check->found.page.status : HTTP_OK)) &&
           decode(pool, NULL, answer);
}

/* The other servers hear of a finding's purge, since they have such pages too. */
static void drop_pages(apr_pool_t *pool, const sc_check *check, const sc_context *context,
                       const sc_finding_record *finding)
{
    bool is_route =
        finding != NULL && (sc_findings_effect(&sc_the_segment->audit->findings, finding->route) &
                            (SC_EFFECT_BYPASS | 1U << SC_MIN(finding->cause, SC_TRAITS))) != 0;
    sc_purge purge = {.host_name = check->host_name};
    if (is_route) {
        sc_push_string(pool, &purge.routes, sc_span_copy(pool, check->route_name));
    } else {
        *(sc_resource *)sc_push(pool, &purge.urls, sizeof(sc_resource)) = context->resource;
    }
    sc_cluster_spread(pool, &purge);
    sc_purge_run(&sc_the_segment->cache, pool, &purge, apr_time_now());
}

static void act(apr_pool_t *pool, const sc_check *check, const sc_context *context,
                const sc_verdict *verdict)
{
    sc_counters *counters = sc_the_segment->counters;
    uint32_t mode = check->request->rules->mode;
    sc_counters_add(counters, SC_COUNT_AUDITS, 1);
    sc_counters_add(counters, SC_COUNT_AUDIT_MISMATCHES,
                    verdict->differs && !check->request->has_extras && !check->page->has_extras);
    sc_counters_add(counters, SC_COUNT_SHADOW_WRONG, mode == SC_AUDIT_SHADOW ? verdict->wrong : 0);
    if (verdict->finding != NULL) {
        ap_log_rerror(APLOG_MARK, APLOG_WARNING, 0, context->first, "audit: %s; %s",
                      sc_finding_summary(pool, verdict->finding),
                      mode == SC_AUDIT_PROTECT ? "such pages are no longer shared"
                                               : "SeqCacheAudit Protect would act on it");
    }
    if (verdict->finding != NULL ? mode == SC_AUDIT_PROTECT : verdict->is_outdated) {
        drop_pages(pool, check, context, verdict->finding);
    }
}

/* Guests get passed and ignored cookies too. */
static bool sets_state(const sc_context *context, const apr_table_t *headers)
{
    SC_EACH_FIELD (field, headers) {
        if (ap_cstr_casecmp(field->key, "Set-Cookie") == 0 &&
            sc_set_cookie_effect_of(&context->config->keys, field->val, context->sent.cookies,
                                    apr_time_now()) == SC_SETS_STATE) {
            return true;
        }
    }
    return false;
}

static void compare(apr_pool_t *pool, const sc_pending_check *pending, sc_check check)
{
    const sc_context *context = pending->lookup.context;
    sc_audited_page page = audited_page(&pending->lookup, &pending->found.page);
    char folded[SC_ROUTE_NAME_SIZE];
    sc_route_fold(sc_span_of(context->path), folded);
    check.page = &page;
    check.host_name = context->resource.host_name;
    check.target = sc_resource_target(pool, &context->resource);
    check.route_name = sc_route_of(pending->lookup.context)->name;
    check.location = folded;
    sc_time now = apr_time_now();
    if (pending->cookies.count > 0) {
        sc_audit_judge_cookies(sc_the_segment->audit, pool, &check, &pending->cookies, now);
    } else {
        sc_verdict verdict = sc_audit_judge(sc_the_segment->audit, pool, &check, now);
        act(pool, &check, context, &verdict);
    }
}

static void conclude(apr_pool_t *pool, const sc_pending_check *pending, const request_rec *last)
{
    const sc_lookup *lookup = &pending->lookup;
    const apr_table_t *headers =
        pending->tap.headers != NULL && last == lookup->r
            ? pending->tap.headers
            : sc_fields_join(pool, last->headers_out, last->err_headers_out);
    sc_audit_case request = lookup->audit;
    request.url = sc_audit_url_id((sc_span){lookup->key.text.data, lookup->key.resource_length});
    sc_check check = {
        &request, .sets_cookie = sets_state(lookup->context, headers),
        .is_private =
            sc_response_says_private(pool, headers, lookup->context->config->keys.is_litespeed) ||
            apr_table_get(headers, "Set-Cookie") != NULL};
    if (!read_made(pool, pending, last, headers, &check.made)) {
        return;
    }
    const sc_finding_record *lifted =
        pending->is_retest ? sc_audit_judge_retest(sc_the_segment->audit, pool, &request,
                                                   &check.made, apr_time_now())
                           : NULL;
    if (lifted != NULL) {
        ap_log_rerror(APLOG_MARK, APLOG_NOTICE, 0, last, "audit: no longer so, and lifted: %s",
                      sc_finding_summary(pool, lifted));
    }
    if (pending->has_page && read_stored(pool, pending, &check.stored) &&
        (!sc_page_is_frame(&pending->found.page) ||
         sc_esi_stored_text(pool, &check.made.body, lookup->context->config->keys.is_litespeed))) {
        compare(pool, pending, check);
    }
}

/* A pool of its own gives the memory of a large comparison back at once. */
void sc_check_end(const sc_context *context, const request_rec *last)
{
    apr_pool_t *scratch;
    if (context->check != NULL && apr_pool_create_unmanaged(&scratch) == APR_SUCCESS) {
        conclude(scratch, context->check, last);
        apr_pool_destroy(scratch);
    }
}
