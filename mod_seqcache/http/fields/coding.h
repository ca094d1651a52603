/* Content codings. A variant is named by the coding that it has, not by the Accept-Encoding that
 * asked for it, so all spellings of that header share a few entries. */
#ifndef SC_HTTP_FIELDS_CODING_H
#define SC_HTTP_FIELDS_CODING_H

#include "codec/decompress.h"

/* Both take NULL for an absent field. */
sc_coding sc_coding_of(const char *content_encoding);
unsigned sc_codings_accepted(const char *accept_encoding);

/* The field with only those of its members that name one of `codings`. */
const char *sc_codings_only(apr_pool_t *pool, const char *accept_encoding, unsigned codings);

/* Whether a response that was made for a client who accepted `offered` suits one who accepts
 * `accepted`. A plain page does not suit a client who could get it compressed. */
bool sc_coding_suits(sc_coding coding, unsigned offered, unsigned accepted);

#endif
