#include "httpd/maintenance/warm_sites.h"

#include "base/lists.h"
#include "httpd/maintenance/listeners.h"

static bool covers(const server_rec *owner, const server_rec *server)
{
    return owner == server || !owner->is_virtual;
}

static bool caches(const server_rec *server)
{
    for (int i = 0; i < sc_count_of(sc_server.scopes); i++) {
        const sc_scope *scope = &APR_ARRAY_IDX(sc_server.scopes, i, sc_scope);
        if (scope->is_on && covers(scope->server, server)) {
            return true;
        }
    }
    return false;
}

/* The address at which the listener reaches the virtual host, or NULL. */
static const apr_sockaddr_t *address_of(const server_rec *server, const apr_sockaddr_t *listener)
{
    for (const server_addr_rec *each = server->addrs; each != NULL; each = each->next) {
        if (each->host_port != 0 && each->host_port != listener->port) {
            continue;
        }
        if (apr_sockaddr_is_wildcard(each->host_addr) ||
            apr_sockaddr_equal(each->host_addr, listener)) {
            return listener;
        }
        if (apr_sockaddr_is_wildcard(listener)) {
            return each->host_addr;
        }
    }
    return NULL;
}

/* The main server gets only what no virtual host takes. */
static const apr_sockaddr_t *own_address(const server_rec *server, const apr_sockaddr_t *listener)
{
    if (server->is_virtual) {
        return address_of(server, listener);
    }
    for (const server_rec *other = server->next; other != NULL; other = other->next) {
        if (address_of(other, listener) == listener) {
            return NULL;
        }
    }
    return listener;
}

/* The first browser's request corrects what this gets wrong. */
static sc_warm_base guess_base(apr_pool_t *pool, const server_rec *server, const char *address,
                               apr_port_t port)
{
    bool is_tls = port == DEFAULT_HTTPS_PORT;
    const char *name = server->server_hostname != NULL ? server->server_hostname : address;
    name = strchr(name, ':') != NULL ? apr_psprintf(pool, "[%s]", name) : name;
    const char *host = is_tls || port == DEFAULT_HTTP_PORT
                           ? apr_psprintf(pool, "Host: %s", name)
                           : apr_psprintf(pool, "Host: %s:%d", name, port);
    apr_array_header_t *names = server->names == NULL ? NULL : apr_array_copy(pool, server->names);
    sc_push_string(pool, &names, address);
    return (sc_warm_base){{address, port, is_tls, "/", {host, strlen(host) + 1}}, names, false};
}

/* Of several listeners, that for HTTPS is where visitors end up. */
static void find_base(apr_pool_t *pool, const server_rec *server,
                      const apr_array_header_t *listeners, sc_warm_base *base)
{
    for (int i = 0; i < listeners->nelts; i++) {
        const apr_sockaddr_t *listener = APR_ARRAY_IDX(listeners, i, const apr_sockaddr_t *);
        const apr_sockaddr_t *address = own_address(server, listener);
        if (address != NULL && !base->request.is_tls) {
            *base = guess_base(pool, server, sc_listener_number(pool, address), listener->port);
        }
    }
}

static bool is_among(const apr_array_header_t *sites, uint32_t id)
{
    for (int i = 0; i < sites->nelts; i++) {
        if (APR_ARRAY_IDX(sites, i, sc_warm_site).id == id) {
            return true;
        }
    }
    return false;
}

/* As httpd merges them: sections after the rest, a virtual host's after the main server's. */
static bool comes_after(const sc_warm_scope *one, const sc_warm_scope *other)
{
    return one->is_in_section != other->is_in_section ? one->is_in_section
           : one->server != other->server             ? one->server->is_virtual
                                                      : one > other;
}

static bool contains(const sc_warm_scope *outer, const sc_warm_scope *inner)
{
    const char *location = inner->location != NULL ? inner->location : "/";
    return !outer->is_in_section ||
           (outer->location != NULL && sc_span_starts_with(sc_span_of(location), outer->location));
}

/* Whether another line takes its place wherever it would hold. */
static bool is_replaced(const sc_warm_scope *scope, const server_rec *server)
{
    for (int i = 0; i < sc_count_of(sc_server.warm_scopes); i++) {
        const sc_warm_scope *other = &APR_ARRAY_IDX(sc_server.warm_scopes, i, sc_warm_scope);
        if (covers(other->server, server) && comes_after(other, scope) && contains(other, scope)) {
            return true;
        }
    }
    return false;
}

/* One without is a catch-all, or is not meant for visitors. */
static bool has_own_name(const server_rec *first, const server_rec *server)
{
    return server->server_hostname != NULL && first->server_hostname != NULL &&
           strcmp(server->server_hostname, first->server_hostname) != 0;
}

sc_warm_sites sc_warm_sites_of(apr_pool_t *pool, const server_rec *first,
                               const apr_array_header_t *listeners)
{
    apr_array_header_t *sites = apr_array_make(pool, 1, sizeof(sc_warm_site));
    for (const server_rec *server = first; server != NULL; server = server->next) {
        for (int i = 0; i < sc_count_of(sc_server.warm_scopes); i++) {
            const sc_warm_scope *scope = &APR_ARRAY_IDX(sc_server.warm_scopes, i, sc_warm_scope);
            if (!covers(scope->server, server) || !scope->warm->is_on ||
                scope->warm->sitemap == NULL) {
                continue;
            }
            sc_warm_site site = {sc_config_warm_site(server, scope->warm),
                                 .sitemap = scope->warm->sitemap};
            if (is_replaced(scope, server) || !caches(server) || is_among(sites, site.id)) {
                continue;
            }
            if (scope->server == server || has_own_name(first, server)) {
                find_base(pool, server, listeners, &site.guess);
            }
            APR_ARRAY_PUSH(sites, sc_warm_site) = site;
        }
    }
    return (sc_warm_sites){(sc_warm_site *)sites->elts, .count = (size_t)sites->nelts};
}
