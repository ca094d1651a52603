#include "cli/admin/client.h"

#include "cli/admin/transport.h"

#include <apr_strings.h>

enum {
    STATUS_OK = 200,
    STATUS_ACCEPTED = 202,
    STATUS_BAD_REQUEST = 400,
    STATUS_UNAUTHORIZED = 401,
    STATUS_FORBIDDEN = 403,
    STATUS_NOT_FOUND = 404,
    STATUS_URI_TOO_LONG = 414,
    STATUS_SERVER_ERROR = 500,
};

__attribute__((format(printf, 3, 4))) static sc_exit end_with(apr_pool_t *pool, sc_exit status,
                                                              const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    sc_say(pool, apr_pvsprintf(pool, format, arguments));
    va_end(arguments);
    return status;
}

static sc_exit reject_stranger(apr_pool_t *pool, const char *url, const char *sign)
{
    return end_with(pool, SC_EXIT_MISDIRECTED,
                    "%s is not the admin handler (%s): expected the URL of a location with "
                    "SetHandler seqcache-admin",
                    url, sign);
}

static sc_exit explain_failure(apr_pool_t *pool, const char *url, const sc_call_result *result)
{
    switch (result->outcome) {
    case SC_CALL_UNSENT:
        return end_with(pool, SC_EXIT_UNANSWERED, "cannot connect to %s: %s", url, result->fault);
    case SC_CALL_UNANSWERED:
        return end_with(pool, SC_EXIT_UNANSWERED,
                        "no answer from %s, which may still have acted: %s", url, result->fault);
    case SC_CALL_GARBLED:
        return reject_stranger(pool, url, result->fault);
    default:
        return sc_fail(pool, result->fault);
    }
}

/* The handler gives its reason. httpd's own access rules, and a proxy in front, give none. */
static sc_exit explain_answer(apr_pool_t *pool, const char *url, const sc_admin_request *request,
                              const sc_call_result *result, const json_t *body)
{
    long status = result->status;
    const char *reason = json_string_value(json_object_get(body, "error"));
    if (status >= STATUS_SERVER_ERROR) {
        return end_with(pool, SC_EXIT_UNANSWERED, "%s failed with status %ld%s%s", url, status,
                        reason != NULL ? ": " : "", reason != NULL ? reason : "");
    }
    if (reason == NULL && (status == STATUS_UNAUTHORIZED || status == STATUS_FORBIDDEN)) {
        reason = "check the location's Require, and the credentials that it asks for";
    }
    if (reason == NULL && status == STATUS_URI_TOO_LONG) {
        reason = "the question is longer than the server's LimitRequestLine";
    }
    if (reason != NULL && status >= STATUS_BAD_REQUEST &&
        (status != STATUS_NOT_FOUND || request->may_not_find)) {
        return end_with(pool, SC_EXIT_REFUSED, "%s refused with status %ld: %s", url, status,
                        reason);
    }
    if (result->location != NULL) {
        return reject_stranger(pool, url,
                               apr_pstrcat(pool, "a redirect to ", result->location, NULL));
    }
    return reject_stranger(pool, url,
                           status == STATUS_OK ? "status 200, but not its JSON"
                                               : apr_psprintf(pool, "status %ld", status));
}

static bool is_passing_fault(const sc_call_result *result)
{
    return result->outcome == SC_CALL_UNSENT || result->outcome == SC_CALL_UNANSWERED ||
           result->status >= STATUS_SERVER_ERROR;
}

sc_exit sc_admin_ask(apr_pool_t *pool, const sc_admin_settings *settings,
                     const sc_admin_request *request, json_t **answer)
{
    sc_call call = {.url = apr_pstrcat(pool, settings->url, request->route, NULL),
                    .form = request->form,
                    .headers = settings->headers,
                    .authorities = settings->authorities,
                    .timeout = settings->timeout,
                    .longest_body = request->longest_answer};
    sc_call_result result = sc_transport_call(pool, &call);
    if (request->will_retry && is_passing_fault(&result)) {
        return SC_EXIT_UNANSWERED;
    }
    if (result.outcome != SC_CALL_ANSWERED) {
        return explain_failure(pool, settings->shown_url, &result);
    }
    json_t *body = json_loadb(result.body.data, result.body.length, 0, NULL);
    if ((result.status == STATUS_OK || result.status == STATUS_ACCEPTED) && body != NULL &&
        request->is_expected(body)) {
        *answer = body;
        return SC_EXIT_DONE;
    }
    sc_exit status = explain_answer(pool, settings->shown_url, request, &result, body);
    json_decref(body);
    return status;
}
