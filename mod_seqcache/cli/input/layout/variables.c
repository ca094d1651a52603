#include "cli/input/layout/variables.h"

#include "base/text.h"

/* clang-format off */
const sc_log_variable sc_log_variables[] = {
    {"request request_line", "%r", NULL},
    {"request_method method cs-method request.method RequestMethod", "%m", NULL},
    {"request_uri request.uri RequestPath cs-uri url", "%U", NULL},
    {"uri document_uri path cs-uri-stem", "%U", NULL},
    {"args query_string query cs-uri-query", "%q", NULL},
    {"http_host x-host-header request.host RequestHost", "%{Host}i", NULL},
    {"host cs-host cs(Host)", "%V", NULL},
    {"server_name vhost", "%v", NULL},
    {"http_x_real_ip http_cf_connecting_ip", "%{X-Real-IP}i", NULL},
    {"http_x_forwarded_for x_forwarded_for x-forwarded-for X-Forwarded-For cs(X-Forwarded-For) "
     "request.headers.X-Forwarded-For request_X-Forwarded-For", "%{X-Forwarded-For}i", NULL},
    {"request.client_ip client_ip ClientHost", "%a", NULL},
    {"remote_addr remote_ip remoteIP c-ip request.remote_ip request.remote_addr", "%h", NULL},
    {"http_user_agent user_agent userAgent agent cs(User-Agent) request.headers.User-Agent "
     "request_User-Agent", "%{User-Agent}i", NULL},
    {"http_cookie cs(Cookie) request_Cookie", "%{Cookie}i", NULL},
    {"sent_http_content_type sc-content-type sc(Content-Type) resp_headers.Content-Type "
     "downstream_Content-Type", "%{Content-Type}o", NULL},
    {"status status_code response_status sc-status DownstreamStatus", "%>s", NULL},
    {"body_bytes_sent size bytes DownstreamContentSize", "%b", NULL},
    {"bytes_sent sc-bytes", "%O", NULL},
    {"request_time", "%T", NULL},
    {"duration", "%T", "request.uri"},
    {"Duration", "%{ns}T", "RequestPath"},
    {"time-taken", "%{ms}T", NULL},
    {"msec ts", "%{sec}t.%{msec_frac}t", NULL},
    {"time_iso8601 StartUTC", "%{%FT%T%z}t", NULL},
    {"time_local", "%{%d/%b/%Y:%T %z}t", NULL},
    {"time timestamp @timestamp", "%t", NULL},
    {"remote_user", "%u", NULL},
    {0}};
/* clang-format on */

const sc_log_variable *sc_log_variable_named(sc_span name)
{
    for (const sc_log_variable *variable = sc_log_variables; variable->names != NULL; variable++) {
        sc_span rest = sc_span_of(variable->names);
        for (sc_span each; sc_span_split(&rest, ' ', &each);) {
            if (sc_span_equals(each, name)) {
                return variable;
            }
        }
    }
    return NULL;
}
