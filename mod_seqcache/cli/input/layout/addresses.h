/* IP addresses as logs spell them. */
#ifndef SC_CLI_INPUT_LAYOUT_ADDRESSES_H
#define SC_CLI_INPUT_LAYOUT_ADDRESSES_H

#include "base/basics.h"

/* Ordered by how likely it is to be a visitor's rather than a proxy's. */
typedef enum {
    SC_NO_ADDRESS,
    SC_PRIVATE_ADDRESS, /* or a loopback or link-local one */
    SC_PUBLIC_ADDRESS,
} sc_address_kind;

/* Without a port, brackets, or the ::ffff: before an IPv4 address. `port` may be NULL. */
sc_span sc_address_bare(sc_span text, sc_span *port);

sc_address_kind sc_address_kind_of(sc_span text);

#endif
