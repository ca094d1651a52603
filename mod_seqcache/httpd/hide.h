/* Hiding from the application what is not in the key, so that it cannot end up in a shared page. */
#ifndef SC_HIDE_H
#define SC_HIDE_H

#include "httpd/exchange.h"

/* Call it on the client's own request, before the fixups of mod_rewrite and mod_proxy. */
void sc_hide(sc_exchange *exchange);

/* Undoes that, in the client's request and in those that it was redirected to. */
void sc_reveal(sc_exchange *exchange);

/* Whether the request as sent has anything that is not in the key. */
bool sc_has_hidden_parts(const sc_exchange *exchange);

#endif
