#include "httpd/deliver/serve.h"

#include "cache/bodies.h"
#include "http/fields/fields.h"
#include "http/recode.h"
#include "httpd/deliver/body_copies.h"
#include "httpd/deliver/filters.h"
#include "httpd/maintenance/notify.h"
#include "httpd/process/segment.h"
#include "httpd/request/dry_run.h"

/* As on a miss, the application's header replaces one that was set before it ran. */
static void add_stored(apr_table_t *headers, const apr_table_t *stored, bool replaces)
{
    if (replaces && !apr_is_empty_table(headers)) {
        SC_EACH_FIELD (field, stored) {
            if (ap_cstr_casecmp(field->key, "Vary") != 0) {
                apr_table_unset(headers, field->key);
            }
        }
    }
    SC_EACH_FIELD (field, stored) {
        apr_table_addn(headers, field->key, field->val);
    }
}

void sc_serve_headers(request_rec *r, const sc_page *page)
{
    r->status = page->status;
    r->status_line = page->status_line;
    r->content_encoding = NULL;
    ap_set_content_type(r, page->content_type);
    if (!page->made.is_known && r->proxyreq != PROXYREQ_NONE && page->content_type != NULL) {
        apr_table_setn(r->headers_out, "Content-Type", page->content_type); /* as mod_proxy had */
    }
    if (page->made.is_recoded) {
        apr_table_unset(r->headers_in, "Range");
    }
    add_stored(r->headers_out, page->headers[SC_HEADERS_OUT], true);
    add_stored(r->err_headers_out, page->headers[SC_ERR_HEADERS_OUT], false);
}

apr_bucket *sc_serve_bucket(request_rec *r, sc_span bytes)
{
    return bytes.length == 0 ? NULL
                             : apr_bucket_pool_create(bytes.data, bytes.length, r->pool,
                                                      r->connection->bucket_alloc);
}

int sc_serve_body(request_rec *r, apr_bucket *body)
{
    apr_bucket_alloc_t *buckets = r->connection->bucket_alloc;
    apr_bucket_brigade *brigade = apr_brigade_create(r->pool, buckets);
    if (body != NULL) {
        APR_BRIGADE_INSERT_TAIL(brigade, body);
    }
    APR_BRIGADE_INSERT_TAIL(brigade, apr_bucket_eos_create(buckets));
    apr_status_t status = ap_pass_brigade(r->output_filters, brigade);
    apr_brigade_cleanup(brigade);
    return status == APR_SUCCESS || r->connection->aborted ? OK : AP_FILTER_ERROR;
}

void sc_serve_cut_off(request_rec *r)
{
    apr_bucket_alloc_t *buckets = r->connection->bucket_alloc;
    apr_bucket_brigade *brigade = apr_brigade_create(r->pool, buckets);
    APR_BRIGADE_INSERT_TAIL(brigade,
                            ap_bucket_error_create(HTTP_BAD_GATEWAY, NULL, r->pool, buckets));
    APR_BRIGADE_INSERT_TAIL(brigade, apr_bucket_eos_create(buckets));
    r->connection->keepalive = AP_CONN_CLOSE;
    ap_pass_brigade(r->proto_output_filters, brigade);
    apr_brigade_cleanup(brigade);
}

static void note_use(const sc_lookup *lookup, const sc_found_page *found)
{
    sc_outcome *outcome = &lookup->context->outcome;
    outcome->page = sc_pages_id(&sc_the_segment->cache, &lookup->name, &found->page);
    outcome->cost = found->ref.cost;
    outcome->size = found->ref.weight;
    lookup->context->stored_at = found->page.freshness.stored_at;
    lookup->context->page = outcome->page;
    lookup->context->group = lookup->name.group;
    if (found->ref.ahead == SC_WARMED) {
        sc_notify_read(lookup, found);
    }
    if (lookup->context->is_speculative) {
        return; /* the rest is done when the page is shown */
    }
    sc_pages_touch(&sc_the_segment->cache, &found->ref, outcome->waited);
    if (outcome->is_derived || sc_config_adaptive(lookup->context->config) != NULL) {
        sc_lifetimes_count_hit(&sc_the_segment->lifetimes, outcome->page);
    }
}

static bool is_unchanged(const sc_lookup *lookup, const sc_found_page *found)
{
    return sc_conditions_say_unchanged(&lookup->conditions, &found->page);
}

int sc_serve_page(const sc_lookup *lookup, const sc_found_page *found, apr_bucket *body,
                  sc_time now)
{
    request_rec *r = lookup->r;
    sc_time ttl = found->page.freshness.fresh_until - now;
    lookup->context->outcome.ttl = ttl > 0 ? ttl : ttl - 1;
    if (lookup->context->dry_run != NULL) {
        return sc_dry_run_end(lookup->context, r, SC_END_SERVED);
    }
    note_use(lookup, found);
    lookup->context->pieces = found->page.pieces;
    sc_filters_skip_content(r, NULL);
    sc_serve_headers(r, &found->page);
    apr_table_setn(r->headers_out, "Age",
                   apr_ltoa(r->pool, SC_MAX(now - found->page.freshness.born, 0) / SC_SECOND));
    ap_set_content_length(r, found->ref.body_length);
    lookup->context->is_not_modified = is_unchanged(lookup, found);
    if (lookup->context->is_not_modified && body != NULL) {
        apr_bucket_destroy(body);
        body = NULL;
    }
    return sc_serve_body(r, body);
}

sc_coding sc_serve_coding(const sc_lookup *lookup, const sc_page *page)
{
    if (!page->made.is_recodable) {
        return page->variant.coding;
    }
    sc_coding coding = sc_coding_for(page, lookup->codings);
    bool is_exempt = coding != page->variant.coding &&
                     apr_table_get(lookup->r->subprocess_env, "no-gzip") != NULL &&
                     (lookup->codings & SC_CODING_IDENTITY) != 0;
    return is_exempt ? SC_CODING_IDENTITY : coding;
}

/* A page that is asked for often is soon stored as it is sent. A 304 needs no body. */
static const sc_found_page *make_body(const sc_lookup *lookup, const sc_found_page *found,
                                      sc_coding coding, apr_bucket **body)
{
    apr_pool_t *pool = lookup->r->pool;
    sc_cache *cache = &sc_the_segment->cache;
    sc_span bytes;
    if (coding == found->page.variant.coding && is_unchanged(lookup, found)) {
        return found;
    }
    sc_found_page *made = apr_pmemdup(pool, found, sizeof *found);
    if (!sc_pages_read_as(cache, pool, made, coding, &bytes)) {
        return NULL;
    }
    sc_demand_note(&cache->header->demand, cache->store, &found->ref, found->page.variant.coding,
                   coding);
    *body = lookup->r->header_only ? NULL : sc_serve_bucket(lookup->r, bytes);
    return made;
}

int sc_serve_hit(const sc_lookup *lookup, const sc_found_page *found, sc_time now)
{
    request_rec *r = lookup->r;
    apr_bucket *body = NULL;
    sc_coding coding = sc_serve_coding(lookup, &found->page);
    bool is_sent = lookup->context->dry_run == NULL;
    if (is_sent && (sc_pages_is_packed(found) || coding != found->page.variant.coding)) {
        found = make_body(lookup, found, coding, &body);
        if (found == NULL) {
            return DECLINED;
        }
    } else if (is_sent && !r->header_only && !is_unchanged(lookup, found) &&
               found->ref.body_length > 0) {
        body = sc_body_copies_take(r, &found->ref);
        if (body == NULL) {
            return DECLINED;
        }
    }
    /* A request that has waited keeps the reason why it had to. */
    sc_outcome *outcome = &lookup->context->outcome;
    bool is_collapsed = outcome->waited > 0 && now < found->page.freshness.fresh_until;
    *outcome = (sc_outcome){.forward = is_collapsed ? outcome->forward : SC_FWD_NONE,
                            .is_served = true,
                            .waited = outcome->waited};
    return sc_serve_page(lookup, found, body, now);
}
