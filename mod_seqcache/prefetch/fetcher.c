#include "prefetch/fetcher.h"

#ifdef HAVE_LIBCURL

#include <apr_cstr.h>
#include <apr_strings.h>
#include <curl/curl.h>
#include <string.h>

#define LINE_SIZE (SC_MAX_ORDER_LENGTH + 32)

typedef struct {
    CURL *request; /* NULL while the place is free */
    struct curl_slist *headers, *connect_to;
    size_t longest_body;
    sc_text body; /* without a pool unless it is kept */
    sc_fetched result;
} fetch;

struct sc_fetcher {
    CURLM *multi;
    fetch fetches[SC_MAX_FETCHES];
};

const bool sc_can_fetch = true;

sc_fetcher *sc_fetcher_make(apr_pool_t *pool)
{
    sc_fetcher *fetcher = apr_pcalloc(pool, sizeof *fetcher);
    fetcher->multi = curl_global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK ? curl_multi_init() : NULL;
    return fetcher->multi != NULL ? fetcher : NULL;
}

size_t sc_fetcher_running(const sc_fetcher *fetcher)
{
    size_t running = 0;
    for (size_t i = 0; i < SC_MAX_FETCHES; i++) {
        running += fetcher->fetches[i].request != NULL;
    }
    return running;
}

/* A page is stored on its way out, so its fetch is cut short if that is not going to happen. */
static size_t read_body(char *bytes, size_t size, size_t count, void *state)
{
    fetch *fetch = state;
    size_t length = size * count;
    if (fetch->body.pool == NULL) {
        return fetch->result.is_stored ? length : 0;
    }
    if (fetch->body.length + length > fetch->longest_body) {
        fetch->result.is_too_large = true;
        return 0;
    }
    sc_text_add_bytes(&fetch->body, bytes, length);
    return length;
}

static bool value_of(sc_span line, const char *name, sc_span *value)
{
    if (line.length <= strlen(name) || apr_cstr_casecmpn(line.data, name, strlen(name)) != 0) {
        return false;
    }
    *value = (sc_span){line.data + strlen(name), line.length - strlen(name)};
    while (value->length > 0 && strchr("\r\n", value->data[value->length - 1]) != NULL) {
        value->length--;
    }
    *value = sc_span_trim(*value);
    return true;
}

/* Our member of Cache-Status is the last. */
static size_t read_header(char *bytes, size_t size, size_t count, void *state)
{
    fetch *fetch = state;
    apr_pool_t *pool = fetch->body.pool;
    sc_span line = {bytes, size * count};
    sc_span value;
    if (value_of(line, "Cache-Status:", &value)) {
        sc_span member = {0};
        while (sc_span_split(&value, ',', &member)) {
        }
        fetch->result.is_stored =
            memmem(member.data, member.length, "; stored", strlen("; stored")) != NULL;
    } else if (pool != NULL && value_of(line, "Location:", &value)) {
        fetch->result.location = sc_span_copy(pool, value);
    } else if (pool != NULL && value_of(line, "Content-Encoding:", &value)) {
        fetch->result.coding = sc_coding_of(sc_span_copy(pool, value));
    }
    return line.length;
}

static bool add_line(struct curl_slist **list, const char *line)
{
    struct curl_slist *longer = curl_slist_append(*list, line);
    *list = longer != NULL ? longer : *list;
    return longer != NULL;
}

/* Whatever host the URL names, the connection goes to the order's address. */
static bool make_lists(fetch *fetch, const sc_fetch_request *order, const char *mark)
{
    char line[LINE_SIZE];
    apr_snprintf(line, sizeof line, strchr(order->address, ':') != NULL ? "::[%s]:%d" : "::%s:%d",
                 order->address, order->port);
    bool is_whole = add_line(&fetch->connect_to, line) && add_line(&fetch->headers, mark);
    sc_span rest = order->headers;
    for (sc_span header; is_whole && sc_span_split(&rest, '\0', &header) && header.length > 0;) {
        is_whole = add_line(&fetch->headers, header.data);
    }
    return is_whole;
}

/* The certificate is our own, and need not be for a name that this machine can check. */
static bool set_options(fetch *fetch, const sc_fetch_request *order)
{
    char url[LINE_SIZE];
    apr_snprintf(url, sizeof url, "%s://%s/", order->is_tls ? "https" : "http",
                 order->headers.data + strlen("Host: "));
    CURL *request = fetch->request;
    curl_easy_setopt(request, CURLOPT_USERAGENT, "mod_seqcache");
    curl_easy_setopt(request, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    curl_easy_setopt(request, CURLOPT_SSL_VERIFYPEER, 0L);
    curl_easy_setopt(request, CURLOPT_SSL_VERIFYHOST, 0L);
    curl_easy_setopt(request, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(request, CURLOPT_FORBID_REUSE, 1L); /* an idle connection can hold a worker */
    curl_easy_setopt(request, CURLOPT_TIMEOUT_MS, (long)(SC_FETCH_TIME_LIMIT / SC_MILLISECOND));
    curl_easy_setopt(request, CURLOPT_WRITEFUNCTION, read_body);
    curl_easy_setopt(request, CURLOPT_WRITEDATA, fetch);
    curl_easy_setopt(request, CURLOPT_HEADERFUNCTION, read_header);
    curl_easy_setopt(request, CURLOPT_HEADERDATA, fetch);
    return curl_easy_setopt(request, CURLOPT_CONNECT_TO, fetch->connect_to) == CURLE_OK &&
           curl_easy_setopt(request, CURLOPT_PROXY, "") == CURLE_OK &&
           curl_easy_setopt(request, CURLOPT_HTTPHEADER, fetch->headers) == CURLE_OK &&
           curl_easy_setopt(request, CURLOPT_REQUEST_TARGET, order->target) == CURLE_OK &&
           curl_easy_setopt(request, CURLOPT_URL, url) == CURLE_OK;
}

static void release(fetch *fetch)
{
    curl_easy_cleanup(fetch->request);
    curl_slist_free_all(fetch->headers);
    curl_slist_free_all(fetch->connect_to);
    fetch->request = NULL;
}

static fetch *find(sc_fetcher *fetcher, const CURL *request)
{
    for (size_t i = 0; i < SC_MAX_FETCHES; i++) {
        if (fetcher->fetches[i].request == request) {
            return &fetcher->fetches[i];
        }
    }
    return NULL;
}

bool sc_fetcher_begin(sc_fetcher *fetcher, const sc_fetch_request *order,
                      const sc_fetch_options *options)
{
    fetch *place = find(fetcher, NULL);
    if (place == NULL) {
        return false;
    }
    *place = (fetch){.request = curl_easy_init(),
                     .longest_body = options->longest_body,
                     .body.pool = options->pool,
                     .result = {options->owner, .coding = SC_CODING_IDENTITY}};
    if (place->request == NULL || !make_lists(place, order, options->mark) ||
        !set_options(place, order) ||
        curl_multi_add_handle(fetcher->multi, place->request) != CURLM_OK) {
        release(place);
        return false;
    }
    return true;
}

static sc_fetched result_of(const fetch *fetch, CURLcode code)
{
    long status = 0;
    curl_easy_getinfo(fetch->request, CURLINFO_RESPONSE_CODE, &status);
    sc_fetched result = fetch->result;
    result.status = (int)status;
    result.is_whole = code == CURLE_OK;
    result.has_timed_out = code == CURLE_OPERATION_TIMEDOUT;
    result.body = sc_text_span(&fetch->body);
    return result;
}

static bool take_ended(sc_fetcher *fetcher, sc_fetched *fetched)
{
    int count;
    curl_multi_perform(fetcher->multi, &count);
    const CURLMsg *message = curl_multi_info_read(fetcher->multi, &count);
    fetch *ended = message != NULL ? find(fetcher, message->easy_handle) : NULL;
    if (ended == NULL) {
        return false;
    }
    *fetched = result_of(ended, message->data.result);
    curl_multi_remove_handle(fetcher->multi, ended->request);
    release(ended);
    return true;
}

bool sc_fetcher_work(sc_fetcher *fetcher, sc_time patience, sc_fetched *fetched)
{
    if (take_ended(fetcher, fetched)) {
        return true;
    }
    curl_multi_poll(fetcher->multi, NULL, 0, (int)(patience / SC_MILLISECOND) + 1, NULL);
    return take_ended(fetcher, fetched);
}

#else

const bool sc_can_fetch = false;

sc_fetcher *sc_fetcher_make(apr_pool_t *pool)
{
    return NULL;
}

size_t sc_fetcher_running(const sc_fetcher *fetcher)
{
    return 0;
}

bool sc_fetcher_begin(sc_fetcher *fetcher, const sc_fetch_request *order,
                      const sc_fetch_options *options)
{
    return false;
}

bool sc_fetcher_work(sc_fetcher *fetcher, sc_time patience, sc_fetched *fetched)
{
    return false;
}

#endif
