#include "httpd/request/strip.h"

#include "base/lists.h"
#include "http/fields/fields.h"
#include "http/fields/request_fields.h"
#include "http/key/accept.h"
#include "http/key/query.h"

#define SWAP(type, a, b) \
    do {                 \
        type held = (a); \
        (a) = (b);       \
        (b) = held;      \
    } while (false)

/* The places in which one request has the query. PHP takes REQUEST_URI from the request line. */
typedef struct {
    request_rec *r;
    char *line, *url, *query, *arguments;
    char *file; /* NULL unless that has the query too */
} other_url;

/* It holds the form of the request that is not in force. */
struct sc_stripping {
    sc_context *context;
    request_rec *last;
    apr_table_t *headers;
    apr_array_header_t *urls; /* of other_url, or NULL */
    const char *query;
    unsigned due_cookies; /* the sc_parts that wait for a balancer */
    enum {
        STRIPPED,
        PAUSED,
        ENDED
    } state;
};

static char *join(apr_pool_t *pool, sc_span start, char joint, const char *end)
{
    sc_text text = {.pool = pool};
    sc_text_add_span(&text, start);
    if (start.data != NULL && end != NULL) {
        sc_text_add_char(&text, joint);
    }
    sc_text_add(&text, end);
    return start.data == NULL && end == NULL ? NULL : (char *)sc_text_string(&text);
}

/* Replaces the client's parameters where a rewrite has left them whole among its own. A query that
 * is left as it is does no harm, since it is part of the key. NULL is no query. */
static char *swap_query(apr_pool_t *pool, char *query, const char *from, const char *to)
{
    size_t length = strlen(from);
    size_t whole = query == NULL ? 0 : strlen(query);
    for (size_t end = whole; query != NULL && end >= length && end > 0; end--) {
        size_t start = end - length;
        if ((end == whole || query[end] == '&') && (start == 0 || query[start - 1] == '&') &&
            memcmp(query + start, from, length) == 0) {
            char *front =
                join(pool, (sc_span){start == 0 ? NULL : query, start - (start > 0)}, '&', to);
            return end == whole ? front : join(pool, sc_span_of(front), '&', query + end + 1);
        }
    }
    return query;
}

static char *with_query(apr_pool_t *pool, const char *url, const char *query)
{
    return join(pool, (sc_span){url, strcspn(url, "?")}, '?', query);
}

static char *swap_in_url(apr_pool_t *pool, char *url, const char *from, const char *to)
{
    char *mark = url == NULL ? NULL : strchr(url, '?');
    return mark == NULL ? url : with_query(pool, url, swap_query(pool, mark + 1, from, to));
}

/* A proxied request carries its query in its file name. */
sc_target sc_strip_target(const sc_context *context, const request_rec *r, const char *shown)
{
    sc_target target = {r->filename, r->args};
    if (context->query == NULL || shown == context->query || context->has_own_query) {
        return target;
    }
    target.arguments = swap_query(r->pool, r->args, context->query, shown);
    if (sc_span_starts_with(sc_span_of(r->filename), "proxy:")) {
        target.file = swap_in_url(r->pool, r->filename, context->query, shown);
    }
    return target;
}

static other_url strip_url(const sc_context *context, request_rec *r, const char *shown)
{
    const request_rec *first = context->first;
    const char *sent_url = with_query(r->pool, context->sent.url, shown);
    sc_target target = sc_strip_target(context, r, shown);
    return (other_url){
        r,
        apr_pstrcat(r->pool, first->method, " ", sent_url, " ", first->protocol, NULL),
        swap_in_url(r->pool, r->unparsed_uri, context->query, shown),
        swap_query(r->pool, r->parsed_uri.query, context->query, shown),
        target.arguments,
        target.file == r->filename ? NULL : target.file};
}

static void strip_parameters(sc_stripping *stripping, unsigned parts)
{
    const sc_context *context = stripping->context;
    apr_pool_t *pool = stripping->last->pool;
    stripping->query = sc_query_strip(pool, &context->config->keys, context->query, parts).shown;
    stripping->urls = apr_array_make(pool, 2, sizeof(other_url));
    for (request_rec *r = context->first; r != NULL; r = r->next) {
        APR_ARRAY_PUSH(stripping->urls, other_url) = strip_url(context, r, stripping->query);
    }
}

void sc_strip_headers(const sc_key_rules *rules, unsigned parts, apr_table_t *headers)
{
    if ((parts & SC_PART_LANGUAGES) != 0) {
        const char *sent = apr_table_get(headers, "Accept-Language");
        sc_field_set(headers, "Accept-Language", sc_language_choose(rules->languages, sent));
    }
    const apr_array_header_t *fields = apr_table_elts(headers);
    for (int i = fields->nelts - 1; (parts & SC_PART_PURPOSE) != 0 && i >= 0; i--) {
        const char *name = i < fields->nelts ? APR_ARRAY_IDX(fields, i, apr_table_entry_t).key : "";
        if (sc_field_role_of(name) == SC_FIELD_PURPOSE) {
            apr_table_unset(headers, name);
        }
    }
}

static void strip_cookies(sc_stripping *stripping, apr_table_t *headers)
{
    apr_pool_t *pool = stripping->last->pool;
    if (stripping->due_cookies != 0) {
        sc_field_set(headers, "Cookie",
                     sc_cookies_without(pool, &stripping->context->config->keys,
                                        sc_field(pool, headers, "Cookie"), stripping->due_cookies));
        stripping->due_cookies = 0;
    }
}

void sc_strip_due_cookies(sc_stripping *stripping)
{
    if (stripping->state == STRIPPED) {
        strip_cookies(stripping, stripping->last->headers_in);
    }
}

bool sc_stripping_is_complete(const sc_stripping *stripping)
{
    return stripping->due_cookies == 0;
}

static bool goes_to_balancer(const request_rec *r)
{
    static const char start[] = "proxy:balancer:";
    return ap_cstr_casecmpn(r->handler, start, strlen(start)) == 0 ||
           (r->filename != NULL && ap_cstr_casecmpn(r->filename, start, strlen(start)) == 0);
}

static void swap(sc_stripping *stripping)
{
    SWAP(apr_table_t *, stripping->last->headers_in, stripping->headers);
    SWAP(const char *, stripping->context->query, stripping->query);
    for (int i = 0; i < sc_count_of(stripping->urls); i++) {
        other_url *other = &APR_ARRAY_IDX(stripping->urls, i, other_url);
        request_rec *r = other->r;
        SWAP(char *, r->the_request, other->line);
        SWAP(char *, r->unparsed_uri, other->url);
        SWAP(char *, r->parsed_uri.query, other->query);
        SWAP(char *, r->args, other->arguments);
        if (other->file != NULL) {
            SWAP(char *, r->filename, other->file);
        }
    }
}

sc_stripping *sc_strip(sc_context *context, request_rec *last, unsigned parts)
{
    sc_stripping *stripping = apr_palloc(last->pool, sizeof *stripping);
    *stripping =
        (sc_stripping){context, last, apr_table_copy(last->pool, last->headers_in),
                       .query = context->query, .due_cookies = parts & SC_PARTS_OF_COOKIES};
    if ((parts & SC_PARTS_OF_QUERY) != 0 && context->query != NULL) {
        strip_parameters(stripping, parts);
    }
    if (!goes_to_balancer(last)) {
        strip_cookies(stripping, stripping->headers);
    }
    sc_strip_headers(&context->config->keys, parts, stripping->headers);
    const char *host = apr_table_get(stripping->headers, "Host");
    if (host != NULL) {
        apr_table_setn(stripping->headers, "Host",
                       sc_span_lower_case(last->pool, sc_span_of(host)));
    }
    swap(stripping);
    return stripping;
}

void sc_stripping_pause(sc_stripping *stripping)
{
    if (stripping->state == STRIPPED) {
        swap(stripping);
        stripping->state = PAUSED;
    }
}

void sc_stripping_resume(sc_stripping *stripping)
{
    if (stripping->state == PAUSED) {
        swap(stripping);
        stripping->state = STRIPPED;
    }
}

/* The requests that the handler has redirected to took the stripped form with them. */
void sc_restore(sc_stripping *stripping)
{
    sc_stripping_pause(stripping);
    stripping->state = ENDED;
    for (request_rec *r = stripping->last->next; r != NULL; r = r->next) {
        r->the_request = stripping->last->the_request;
        r->headers_in = stripping->last->headers_in;
    }
}
