#include "cli/input/layout/addresses.h"

#include "base/text.h"

#include <arpa/inet.h>
#include <string.h>

#define IPV4_BITS 32
#define IPV6_GROUPS 8

static const struct {
    uint32_t network;
    int bits;
} private_networks[] = {{0x0a000000, 8},  {0x7f000000, 8},  {0xac100000, 12},
                        {0xc0a80000, 16}, {0xa9fe0000, 16}, {0x64400000, 10}};

/* IPv6 has a port without brackets only where that cannot be one of its groups. */
static bool ends_in_port(sc_span text, const char *last_colon)
{
    size_t colons = 0;
    for (size_t i = 0; i < text.length; i++) {
        colons += text.data[i] == ':';
    }
    size_t before = (size_t)(last_colon - text.data);
    bool is_too_long = text.length - before > strlen(":ffff") &&
                       memchr(last_colon, '.', text.length - before) == NULL;
    return colons == 1 || colons == IPV6_GROUPS || is_too_long ||
           memchr(text.data, ']', before) != NULL || memchr(text.data, '.', before) != NULL;
}

sc_span sc_address_bare(sc_span text, sc_span *port)
{
    const char *colon = text.length == 0 ? NULL : memrchr(text.data, ':', text.length);
    sc_span after = {0};
    if (colon != NULL && ends_in_port(text, colon)) {
        size_t before = (size_t)(colon - text.data);
        after = (sc_span){colon + 1, text.length - before - 1};
        text.length = before;
    }
    if (port != NULL) {
        *port = after;
    }
    if (text.length > 2 && text.data[0] == '[' && text.data[text.length - 1] == ']') {
        text = (sc_span){text.data + 1, text.length - 2};
    }
    return colon != NULL && sc_span_has(text, '.') ? sc_span_after(text, "::ffff:") : text;
}

static sc_address_kind kind_of_ipv4(uint32_t address)
{
    for (size_t i = 0; i < SC_COUNT(private_networks); i++) {
        if ((address ^ private_networks[i].network) >> (IPV4_BITS - private_networks[i].bits) ==
            0) {
            return SC_PRIVATE_ADDRESS;
        }
    }
    return SC_PUBLIC_ADDRESS;
}

sc_address_kind sc_address_kind_of(sc_span text)
{
    text = sc_address_bare(text, NULL);
    char string[INET6_ADDRSTRLEN] = {0};
    if (text.length == 0 || text.length >= sizeof string) {
        return SC_NO_ADDRESS;
    }
    memcpy(string, text.data, text.length);
    string[strcspn(string, "%")] = '\0'; /* a zone, as in fe80::1%eth0 */
    struct in_addr four;
    if (inet_pton(AF_INET, string, &four) == 1) {
        return kind_of_ipv4(ntohl(four.s_addr));
    }
    struct in6_addr six;
    if (inet_pton(AF_INET6, string, &six) != 1) {
        return SC_NO_ADDRESS;
    }
    bool is_global = (six.s6_addr[0] & 0xe0) == 0x20; /* 2000::/3 */
    return is_global ? SC_PUBLIC_ADDRESS : SC_PRIVATE_ADDRESS;
}
