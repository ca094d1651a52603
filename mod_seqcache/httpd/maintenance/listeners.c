#include "httpd/maintenance/listeners.h"

#include <ap_listen.h>
#include <arpa/inet.h>

apr_array_header_t *sc_listeners_list(apr_pool_t *pool)
{
    apr_array_header_t *listeners = apr_array_make(pool, 2, sizeof(apr_sockaddr_t *));
    for (const ap_listen_rec *listener = ap_listeners; listener != NULL;
         listener = listener->next) {
        APR_ARRAY_PUSH(listeners, apr_sockaddr_t *) = listener->bind_addr;
    }
    return listeners;
}

const char *sc_listener_number(apr_pool_t *pool, const apr_sockaddr_t *address)
{
    char number[INET6_ADDRSTRLEN] = "";
    apr_sockaddr_ip_getbuf(number, sizeof number, (apr_sockaddr_t *)address);
    return apr_sockaddr_is_wildcard(address) ? "127.0.0.1" : apr_pstrdup(pool, number);
}

static bool is_this_machine(const apr_sockaddr_t *address, apr_pool_t *pool)
{
    apr_socket_t *probe;
    if (apr_socket_create(&probe, address->family, SOCK_DGRAM, 0, pool) != APR_SUCCESS) {
        return false;
    }
    bool can_bind = apr_socket_bind(probe, (apr_sockaddr_t *)address) == APR_SUCCESS;
    apr_socket_close(probe);
    return can_bind;
}

/* An order comes through memory that the site's code can write, so its address is checked. */
bool sc_listeners_have(const apr_array_header_t *listeners, apr_pool_t *pool,
                       const sc_fetch_request *order)
{
    struct in6_addr number;
    apr_sockaddr_t *address;
    if ((inet_pton(AF_INET, order->address, &number) != 1 &&
         inet_pton(AF_INET6, order->address, &number) != 1) ||
        apr_sockaddr_info_get(&address, order->address, APR_UNSPEC, 0, 0, pool) != APR_SUCCESS) {
        return false;
    }
    for (int i = 0; i < listeners->nelts; i++) {
        const apr_sockaddr_t *listener = APR_ARRAY_IDX(listeners, i, apr_sockaddr_t *);
        if (listener->port == order->port &&
            (apr_sockaddr_is_wildcard(listener) ? is_this_machine(address, pool)
                                                : apr_sockaddr_equal(listener, address))) {
            return true;
        }
    }
    return false;
}

/* `Listen 80` may make a wildcard listener for each family, and those count as one. */
static const char *only_address_of(const apr_array_header_t *listeners, apr_pool_t *pool,
                                   apr_port_t port)
{
    const char *only = NULL;
    for (int i = 0; i < listeners->nelts; i++) {
        const apr_sockaddr_t *listener = APR_ARRAY_IDX(listeners, i, apr_sockaddr_t *);
        if (listener->port != port) {
            continue;
        }
        const char *number = sc_listener_number(pool, listener);
        if (only != NULL && strcmp(only, number) != 0) {
            return NULL;
        }
        only = number;
    }
    return only;
}

static void move_order(const apr_array_header_t *listeners, apr_pool_t *pool,
                       sc_candidates *candidates, sc_listing *listing, sc_fetch_request order,
                       sc_time now)
{
    order.address = only_address_of(listeners, pool, order.port);
    sc_span text = order.address == NULL ? (sc_span){0} : sc_fetch_request_encode(pool, &order);
    if (text.length == 0 || text.length > SC_MAX_ORDER_LENGTH) {
        sc_candidates_forget(candidates, listing->facts.page);
    } else {
        sc_candidates_set_order(candidates, listing, text, now);
    }
}

void sc_listeners_update_orders(const apr_array_header_t *listeners, apr_pool_t *scratch,
                                sc_candidates *candidates, sc_time now)
{
    char buffer[SC_MAX_ORDER_LENGTH];
    for (uint32_t place = 0; place < sc_assoc_places(&candidates->assoc); place++) {
        sc_listing *listing = sc_candidates_at(candidates, place);
        sc_fetch_request order;
        if (listing != NULL &&
            sc_fetch_request_decode(sc_candidates_order(candidates, listing, buffer), &order)) {
            if (!sc_listeners_have(listeners, scratch, &order)) {
                move_order(listeners, scratch, candidates, listing, order, now);
            }
            apr_pool_clear(scratch);
        }
    }
}
