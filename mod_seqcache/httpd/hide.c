#include "httpd/hide.h"

bool sc_has_hidden_parts(const sc_exchange *exchange)
{
    return exchange->hidden_query != NULL || exchange->cookies.hides_some;
}

static char *join(apr_pool_t *pool, sc_span start, char joint, const char *end)
{
    sc_text text = {.pool = pool};
    sc_text_add_span(&text, start);
    if (start.data != NULL && end != NULL) {
        sc_text_add_char(&text, joint);
    }
    sc_text_add(&text, end);
    return start.data == NULL && end == NULL ? NULL : apr_pstrdup(pool, sc_text_string(&text));
}

/* Replaces the client's parameters where a rewrite has left them whole at the end of its own. A
 * query that is left as it is does no harm, since it is part of the key. NULL is no query. */
static char *swap_query(apr_pool_t *pool, char *query, const char *from, const char *to)
{
    sc_span own = sc_span_of(query);
    if (from == NULL) {
        return join(pool, own, '&', to);
    }
    size_t length = strlen(from);
    if (query == NULL || own.length < length || strcmp(query + own.length - length, from) != 0) {
        return query;
    }
    if (own.length == length) {
        return apr_pstrdup(pool, to);
    }
    own.length -= length + 1;
    return query[own.length] == '&' ? join(pool, own, '&', to) : query;
}

/* A proxied request carries its query in its file name. */
static void swap_in_file_name(request_rec *r, const char *from, const char *to)
{
    if (r->filename == NULL || strncmp(r->filename, "proxy:", strlen("proxy:")) != 0) {
        return;
    }
    char *mark = strchr(r->filename, '?');
    sc_span url = {r->filename, strcspn(r->filename, "?")};
    r->filename =
        join(r->pool, url, '?', swap_query(r->pool, mark == NULL ? NULL : mark + 1, from, to));
}

static void hide_parameters(const sc_exchange *exchange)
{
    request_rec *r = exchange->first;
    const char *sent = exchange->sent.query;
    const char *shown = exchange->resource.query;

    /* A rewrite may have made a query of its own that only looks like the client's. */
    if (r->args == r->parsed_uri.query || (r->args != NULL && strcmp(r->args, sent) != 0)) {
        r->args = swap_query(r->pool, r->args, sent, shown);
        swap_in_file_name(r, sent, shown);
    }
    r->parsed_uri.query = apr_pstrdup(r->pool, shown);
    r->unparsed_uri =
        join(r->pool, (sc_span){r->unparsed_uri, strcspn(r->unparsed_uri, "?")}, '?', shown);
    r->the_request = apr_pstrcat(r->pool, r->method, " ", r->unparsed_uri, " ", r->protocol, NULL);
}

static void set_header(request_rec *r, const char *name, const char *value)
{
    if (value == NULL) {
        apr_table_unset(r->headers_in, name);
    } else {
        apr_table_setn(r->headers_in, name, value);
    }
}

void sc_hide(sc_exchange *exchange)
{
    request_rec *r = exchange->first;
    exchange->is_hiding = true;
    if (exchange->hidden_query != NULL) {
        hide_parameters(exchange);
    }
    if (exchange->sent.cookies != NULL) {
        set_header(r, "Cookie", exchange->cookies.shown);
    }
    if (exchange->sent.host != NULL) {
        char *host = apr_pstrdup(r->pool, exchange->sent.host);
        ap_str_tolower(host);
        set_header(r, "Host", host);
    }
}

static void reveal_parameters(const sc_exchange *exchange, request_rec *r)
{
    const sc_sent *sent = &exchange->sent;
    const char *shown = exchange->resource.query;
    r->the_request = sent->request_line;
    if (r == exchange->first) {
        r->unparsed_uri = sent->url;
        r->parsed_uri.query = sent->query;
    } else if (r->prev->status != HTTP_OK && r->next == NULL && r->args == NULL) {
        return; /* an ErrorDocument, which never had them */
    }
    if (r->args == NULL || sent->arguments == NULL || strcmp(r->args, sent->arguments) != 0) {
        r->args = swap_query(r->pool, r->args, shown, sent->query);
        swap_in_file_name(r, shown, sent->query);
    }
}

void sc_reveal(sc_exchange *exchange)
{
    if (!exchange->is_hiding) {
        return;
    }
    exchange->is_hiding = false;
    for (request_rec *r = exchange->first; r != NULL; r = r->next) {
        if (exchange->hidden_query != NULL) {
            reveal_parameters(exchange, r);
        }
        if (exchange->sent.cookies != NULL) {
            set_header(r, "Cookie", exchange->sent.cookies);
        }
        if (exchange->sent.host != NULL) {
            set_header(r, "Host", exchange->sent.host);
        }
    }
}
