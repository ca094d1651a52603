#include "cli/admin/transport.h"

#ifdef HAVE_LIBCURL

#include "base/values.h"
#include "cli/common/messages.h"

#include <apr_strings.h>
#include <curl/curl.h>

typedef struct {
    const sc_call *call;
    CURL *request;
    struct curl_slist *headers;
    sc_text body;
    char fault[CURL_ERROR_SIZE];
} transfer;

static size_t keep_body(char *bytes, size_t size, size_t count, void *state)
{
    transfer *transfer = state;
    if (transfer->body.length + size * count > transfer->call->longest_body) {
        return 0;
    }
    sc_text_add_bytes(&transfer->body, bytes, size * count);
    return size * count;
}

static bool list_headers(transfer *transfer)
{
    const apr_array_header_t *lines = transfer->call->headers;
    for (int i = 0; i < lines->nelts; i++) {
        struct curl_slist *longer =
            curl_slist_append(transfer->headers, APR_ARRAY_IDX(lines, i, const char *));
        if (longer == NULL) {
            return false;
        }
        transfer->headers = longer;
    }
    return true;
}

static bool prepare(transfer *transfer)
{
    const sc_call *call = transfer->call;
    CURL *request = transfer->request;
    long timeout_ms = (long)(call->timeout / SC_MILLISECOND);
    return list_headers(transfer) &&
           curl_easy_setopt(request, CURLOPT_ERRORBUFFER, transfer->fault) == CURLE_OK &&
           curl_easy_setopt(request, CURLOPT_URL, call->url) == CURLE_OK &&
           curl_easy_setopt(request, CURLOPT_PROXY, "") == CURLE_OK &&
           curl_easy_setopt(request, CURLOPT_USERAGENT, SC_PROGRAM "/" PACKAGE_VERSION) ==
               CURLE_OK &&
           curl_easy_setopt(request, CURLOPT_HTTPHEADER, transfer->headers) == CURLE_OK &&
           curl_easy_setopt(request, CURLOPT_TIMEOUT_MS, timeout_ms) == CURLE_OK &&
           curl_easy_setopt(request, CURLOPT_WRITEFUNCTION, keep_body) == CURLE_OK &&
           curl_easy_setopt(request, CURLOPT_WRITEDATA, transfer) == CURLE_OK &&
           (call->form == NULL ||
            curl_easy_setopt(request, CURLOPT_POSTFIELDS, call->form) == CURLE_OK) &&
           (call->authorities == NULL ||
            curl_easy_setopt(request, CURLOPT_CAINFO, call->authorities) == CURLE_OK);
}

static sc_call_result answer_of(apr_pool_t *pool, const transfer *transfer)
{
    sc_call_result result = {SC_CALL_ANSWERED, .body = sc_text_span(&transfer->body)};
    char *location = NULL;
    curl_easy_getinfo(transfer->request, CURLINFO_RESPONSE_CODE, &result.status);
    curl_easy_getinfo(transfer->request, CURLINFO_REDIRECT_URL, &location);
    result.location = apr_pstrdup(pool, location);
    return result;
}

static sc_call_result failure(sc_call_outcome outcome, const char *fault)
{
    return (sc_call_result){outcome, .fault = fault};
}

static sc_call_result failure_of(apr_pool_t *pool, const transfer *transfer, CURLcode code)
{
    const char *fault =
        transfer->fault[0] != '\0' ? apr_pstrdup(pool, transfer->fault) : curl_easy_strerror(code);
    long sent = 0;
    curl_easy_getinfo(transfer->request, CURLINFO_REQUEST_SIZE, &sent);
    switch (code) {
    case CURLE_URL_MALFORMAT:
    case CURLE_SSL_CACERT_BADFILE:
    case CURLE_OUT_OF_MEMORY:
        return failure(SC_CALL_UNUSABLE, fault);
    case CURLE_WRITE_ERROR:
        return failure(SC_CALL_GARBLED,
                       apr_psprintf(pool, "the answer is longer than %s",
                                    sc_format_size(pool, transfer->call->longest_body)));
    case CURLE_UNSUPPORTED_PROTOCOL:
    case CURLE_WEIRD_SERVER_REPLY:
        return sent > 0 ? failure(SC_CALL_GARBLED, "the answer is not HTTP")
                        : failure(SC_CALL_UNUSABLE, fault);
    case CURLE_OPERATION_TIMEDOUT:
        fault = apr_psprintf(pool, "the --timeout of %s ran out",
                             sc_format_time(pool, transfer->call->timeout));
        break;
    default:
        break;
    }
    return failure(sent > 0 ? SC_CALL_UNANSWERED : SC_CALL_UNSENT, fault);
}

sc_call_result sc_transport_call(apr_pool_t *pool, const sc_call *call)
{
    sc_call_result result = failure(SC_CALL_UNUSABLE, "libcurl cannot be set up");
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK) {
        return result;
    }
    transfer transfer = {call, curl_easy_init(), .body = {.pool = pool}};
    if (transfer.request != NULL && prepare(&transfer)) {
        CURLcode code = curl_easy_perform(transfer.request);
        result = code == CURLE_OK ? answer_of(pool, &transfer) : failure_of(pool, &transfer, code);
    }
    curl_easy_cleanup(transfer.request);
    curl_slist_free_all(transfer.headers);
    curl_global_cleanup();
    return result;
}

#else

sc_call_result sc_transport_call(apr_pool_t *pool, const sc_call *call)
{
    return (sc_call_result){SC_CALL_UNUSABLE,
                            .fault = "this command was built without libcurl: install the package "
                                     "libcurl4-openssl-dev, then configure and build again"};
}

#endif
