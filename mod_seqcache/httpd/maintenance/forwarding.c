#include "httpd/maintenance/forwarding.h"

#include "http/fields/fields.h"
#include "http/fields/request_fields.h"
#include "httpd/request/rule_effects.h"

static sc_forwarding forwarding_in(const request_rec *r, const apr_table_entry_t *field)
{
    sc_field_role role = sc_field_role_of(field->key);
    const char *host = apr_table_get(r->headers_in, "Host");
    if (role == SC_FIELD_FORWARDED) {
        return ap_strcasestr(field->val, "host=") != NULL ? SC_FORWARDS_MORE : SC_FORWARDS_SCHEME;
    }
    if (role != SC_FIELD_TRUSTED || ap_cstr_casecmp(field->val, ap_http_scheme(r)) == 0 ||
        (host != NULL && ap_cstr_casecmp(field->val, host) == 0)) {
        return SC_FORWARDS_NOTHING;
    }
    return sc_list_has("https, http, on, off, 1", field->val) ? SC_FORWARDS_SCHEME
                                                              : SC_FORWARDS_MORE;
}

static bool sets_up_remoteip(const ap_directive_t *directive)
{
    for (; directive != NULL; directive = directive->next) {
        if (ap_cstr_casecmp(directive->directive, "RemoteIPHeader") == 0 ||
            sets_up_remoteip(directive->first_child)) {
            return true;
        }
    }
    return false;
}

/* Under mod_remoteip the application never sees the proxy's address. */
static bool hides_proxy(const sc_lookup *lookup)
{
    return lookup->context->purpose.origin == SC_FROM_VISITOR
               ? lookup->r->useragent_addr != lookup->r->connection->client_addr
               : sets_up_remoteip(ap_conftree);
}

/* A header that the configuration sets is the same for the maintenance process. */
sc_forwarding sc_forwarding_of(const sc_lookup *lookup)
{
    sc_forwarding most = SC_FORWARDS_NOTHING;
    SC_EACH_FIELD (field, lookup->request.headers) {
        sc_forwarding each = forwarding_in(lookup->r, field);
        if (each > most && sc_snapshot_has(&lookup->context->sent.headers, field)) {
            most = each;
        }
    }
    return most == SC_FORWARDS_NOTHING || hides_proxy(lookup) ? SC_FORWARDS_NOTHING : most;
}

bool sc_forwarding_may_show(const sc_lookup *lookup, const sc_page *page)
{
    return page->made.is_known ? page->made.shows_forwarding
                               : sc_forwarding_of(lookup) != SC_FORWARDS_NOTHING;
}
