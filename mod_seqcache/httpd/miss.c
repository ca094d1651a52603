#include "httpd/miss.h"

#include "httpd/capture.h"
#include "httpd/chain.h"
#include "httpd/segment.h"
#include "httpd/serve.h"

/* A 304 for the client would leave nothing to store, so the application gets the cache's
 * conditions in place of the client's, unless its answer is unlikely to be stored anyway. */
static void set_conditions(sc_fill *fill, const sc_found_page *stale, sc_span *stale_body)
{
    const sc_lookup *lookup = &fill->lookup;
    request_rec *r = lookup->r;
    sc_conditions conditions = {0};
    if (r->header_only) {
        return;
    }
    if (stale != NULL && stale->page.terms.has_validator && stale->page.status == HTTP_OK &&
        sc_pages_read_body(sc_the_cache, r->pool, stale, stale_body)) {
        fill->stale = stale;
        conditions = sc_conditions_for(&stale->page);
    } else if (lookup->personal != SC_NO_REASON || !lookup->exchange->is_hiding) {
        return;
    }
    sc_conditions_write(r->headers_in, &conditions);
}

/* Sends the stale page, with the headers of the 304, down the path of a new one. */
static int serve_confirmed(sc_fill *fill, sc_span body)
{
    request_rec *r = fill->lookup.r;
    sc_page page = fill->stale->page;
    sc_fill_take_headers(fill);
    sc_page_update(&page, fill->page.headers);
    const char *type = apr_table_get(r->headers_out, "Content-Type");
    page.content_type = type != NULL ? type : page.content_type;

    fill->is_confirmed = true;
    fill->has_output = true;
    fill->page = (sc_page){.own_etag = page.own_etag};
    fill->lookup.exchange->outcome.is_revalidated = true;
    r->headers_out = apr_table_copy(r->pool, fill->before[SC_HEADERS_OUT]);
    r->err_headers_out = apr_table_copy(r->pool, fill->before[SC_ERR_HEADERS_OUT]);
    r->eos_sent = 0;
    sc_chain_skip_content_filters(r, fill->snapshot_filter);
    sc_serve_headers(r, &page);
    ap_set_content_length(r, (apr_off_t)body.length);
    return sc_serve_body(r, body);
}

static bool is_confirmed(const sc_fill *fill, int result)
{
    return fill->stale != NULL && !fill->has_output &&
           (result == HTTP_NOT_MODIFIED ||
            (result == OK && fill->lookup.r->status == HTTP_NOT_MODIFIED));
}

/* After a cut body nothing more may be sent on the connection, or the client would wait for the
 * rest, or take the next response for it. */
static void note_failure(sc_fill *fill)
{
    sc_reason personal = fill->lookup.personal;
    if (fill->has_output) {
        sc_fill_abandon(fill, SC_REASON_BROKEN);
        fill->lookup.r->connection->keepalive = AP_CONN_CLOSE;
    } else {
        fill->page.status = HTTP_INTERNAL_SERVER_ERROR;
        sc_fill_abandon(fill, personal != SC_NO_REASON ? personal : SC_REASON_STATUS);
    }
}

int sc_miss_run(const sc_lookup *lookup, const sc_found_page *stale)
{
    request_rec *r = lookup->r;
    sc_fill *fill = sc_fill_begin(lookup);
    sc_span stale_body = {0};
    set_conditions(fill, stale, &stale_body);
    sc_capture_insert(fill);

    int result = ap_run_handler(r);

    sc_conditions_write(r->headers_in, &lookup->exchange->sent.conditions);
    if (r->next != NULL) {
        return result; /* redirected internally: that request has had its own turn */
    }
    if (!fill->has_output) {
        sc_fill_drop_ignored_cookies(fill);
    }
    if (is_confirmed(fill, result)) {
        return serve_confirmed(fill, stale_body);
    }
    if (result != OK && result != DONE && result != SUSPENDED) {
        note_failure(fill);
    }
    return result;
}
