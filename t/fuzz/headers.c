/* Header fields, and the forms in which they are stored. The input is a line with a status and the
 * words that choose the settings, then three sets of headers with an empty line after each: the
 * request's, the application's, and those that httpd adds. The whole of it is also read as a stored
 * head and as an order. */
#include "http/conditions.h"
#include "http/fetch_request.h"
#include "http/fields/fields.h"
#include "http/fields/tags.h"
#include "http/reuse.h"
#include "lib/fuzz.h"

#include <apr_time.h>
#include <stdlib.h>

#define NOW (1900000000 * SC_SECOND) /* in 2030 */
#define SEED 1
#define STATUS_END 1000

static void check_list(sc_span list)
{
    sc_span rest = list;
    for (sc_span member; sc_list_next(&rest, &member);) {
        assert(member.length > 0 && is_within(member, list));
        assert(sc_span_trim(member).length == member.length);
        assert(sc_delta_seconds(exact(member)) <= (int64_t)INT32_MAX + 1);
    }
}

static void check_date(const char *text)
{
    sc_time date = sc_http_date(text);
    if (date != SC_BAD_DATE) {
        char written[APR_RFC822_DATE_LEN];
        apr_rfc822_date(written, date);
        assert(sc_http_date(written) == date);
    }
}

/* Nothing that precedes a veto may swallow it, not even an open quote. */
static void check_control(const char *field)
{
    const char *vetoed = exact_string(sc_span_of(apr_pstrcat(pool, field, ", private", NULL)));
    sc_cache_control control = sc_cache_control_parse(vetoed);
    assert(control.is_private);
    assert(control.max_age >= SC_UNSTATED && control.s_maxage >= SC_UNSTATED);
}

static void check_fields(const apr_table_t *headers)
{
    SC_EACH_FIELD (field, headers) {
        check_list(exact(sc_span_of(field->val)));
        check_date(field->val);
        check_control(field->val);
    }
}

static const char *collect_tags(const apr_table_t *headers)
{
    sc_text tags = {.pool = pool};
    sc_tags_collect(&tags, headers);
    return exact_string(sc_text_span(&tags));
}

static void check_tags(const char *tags)
{
    apr_table_t *headers = apr_table_make(pool, 1);
    apr_table_setn(headers, sc_tag_fields[0].name, tags);
    assert(is_same_string(collect_tags(headers), tags));
}

static void check_terms(const sc_lifetime_rules *rules, const sc_response *response,
                        const sc_freshness *freshness)
{
    const apr_table_t *own = response->own;
    assert(apr_table_get(own, "Set-Cookie") == NULL);
    assert(!sc_cache_control_parse(sc_field(pool, own, "Cache-Control")).is_private);
    assert(response->personal == SC_NO_REASON || freshness->is_shared);
    assert(freshness->born <= NOW && freshness->fresh_until - NOW <= rules->max);
    sc_stale_windows windows = sc_freshness_windows(freshness, &(sc_stale_windows){-1, SC_MINUTE});
    assert(windows.revalidate >= 0 && windows.error >= 0 && windows.error <= SC_MINUTE);
}

static void make_terms(const char *settings, sc_page *page)
{
    sc_lifetime_rules rules = {.ttl = SC_MINUTE,
                               .max = strstr(settings, "max") != NULL ? SC_HOUR : SC_NEVER,
                               .override = strstr(settings, "override") != NULL,
                               .heuristic = strstr(settings, "heuristic") != NULL};
    bool is_personal = strstr(settings, "personal") != NULL;
    sc_response response = {.status = page->status,
                            .own = page->headers[SC_HEADERS_OUT],
                            .final = apr_table_overlay(pool, page->headers[SC_HEADERS_OUT],
                                                       page->headers[SC_ERR_HEADERS_OUT]),
                            .personal = is_personal ? SC_REASON_COOKIE : SC_NO_REASON,
                            .asked_at = NOW - SC_SECOND,
                            .answered_at = NOW};
    if (sc_freshness_make(pool, &rules, &response, &page->freshness) == SC_NO_REASON) {
        check_terms(&rules, &response, &page->freshness);
    }
}

static void check_client(const apr_table_t *request, const sc_page *page)
{
    sc_cache_control wishes = sc_client_control_read(request);
    sc_page same = {.status = page->status, .freshness = page->freshness, .variant = {.names = ""}};
    sc_reuse_request asking = {request, .wishes = wishes, .longest_life = INT64_MAX};
    if (sc_reuse_decide(NULL, &asking, &same, 0, NOW) == SC_REUSE_YES &&
        page->freshness.fresh_until <= NOW) {
        assert(wishes.max_stale != SC_UNSTATED && !page->freshness.must_revalidate);
    }
    sc_conditions conditions = sc_conditions_read(request);
    assert(!sc_conditions_say_unchanged(&conditions, page) || page->status == 200);
    conditions = sc_conditions_for(page);
    if (page->status == 200 && conditions.if_none_match == NULL) {
        assert(sc_conditions_say_unchanged(&conditions, page) ==
               (sc_http_date(conditions.if_modified_since) != SC_BAD_DATE));
    }
}

/* The request that a variant was made for finds it again. */
static void check_variant(const apr_table_t *request, const sc_variant *variant)
{
    const char *names = exact_string(sc_span_of(variant->names));
    assert(is_same_string(sc_vary_select(pool, names, request, SEED), variant->selection));
    assert(strchr(names, '*') == NULL && variant->offered < 2 * SC_CODING_BROTLI);
    assert(variant->coding != SC_CODING_IDENTITY ||
           sc_coding_suits(variant->coding, variant->offered, variant->offered));
}

static void check_head(const sc_page *page)
{
    sc_span head = exact(sc_page_encode(pool, page));
    sc_page decoded = {0};
    bool is_whole = sc_page_decode(pool, head, &decoded);
    assert(is_whole && sc_span_equals(sc_page_encode(pool, &decoded), head));
    assert(decoded.status == page->status &&
           decoded.freshness.fresh_until == page->freshness.fresh_until);
    assert(sc_page_header(&decoded, "Set-Cookie") == NULL);
    sc_page_update(pool, &decoded, page->headers);
    assert(!sc_page_decode(pool, exact((sc_span){head.data, head.length - 1}), &decoded));
}

static void check_stored_forms(sc_span bytes)
{
    sc_page page = {0};
    if (sc_page_decode(pool, bytes, &page)) {
        check_head(&page);
    }
    sc_fetch_request order;
    if (sc_fetch_request_decode(bytes, &order)) {
        assert(sc_fetch_request_encode(pool, &order).length == bytes.length);
        assert(is_within(order.headers, bytes) && strpbrk(order.target, " \r\n") == NULL);
    }
}

static void check_order(const apr_table_t *request, const sc_variant *variant)
{
    sc_key_rules rules = default_rules();
    sc_fetch_request order = {.address = "192.0.2.1", .port = 443, .is_tls = true, .target = "/"};
    if (!sc_fetch_request_headers(pool, &rules, request, variant, &order.headers)) {
        return;
    }
    sc_span rest = order.headers;
    for (sc_span line; sc_span_split(&rest, '\0', &line);) {
        assert(!starts_with(line, "Cookie:") && !starts_with(line, "Authorization:"));
    }
    sc_fetch_request decoded;
    bool is_whole = sc_fetch_request_decode(exact(sc_fetch_request_encode(pool, &order)), &decoded);
    assert(is_whole == !sc_span_has(order.headers, '\r'));
    assert(!is_whole || sc_span_equals(decoded.headers, order.headers));
}

void fuzz(sc_span input)
{
    check_stored_forms(input);
    const char *settings = take_line(&input);
    apr_table_t *request = take_headers(&input);
    apr_table_t *response = take_headers(&input);
    sc_page page = {.status = (int)(strtoul(settings, NULL, 10) % STATUS_END),
                    .tags = collect_tags(response),
                    .headers = {response, take_headers(&input)}};
    check_fields(response);
    check_tags(page.tags);
    make_terms(settings, &page);
    check_client(request, &page);
    if (sc_variant_make(pool, request, response, SEED, &page.variant)) {
        check_variant(request, &page.variant);
        check_order(request, &page.variant);
        check_head(&page);
    }
}
