/* What kind of visitor sent a request. A trait is something that applications choose pages by
 * without saying so in Vary, and it has a small, closed set of classes.
 *
 * Stored pages and findings hold the numbers of traits and classes, so a new one goes last. */
#ifndef SC_HTTP_KEY_TRAITS_H
#define SC_HTTP_KEY_TRAITS_H

#include "base/text.h"

#include <apr_tables.h>

/* Where two explain a difference equally well, the first is taken. */
typedef enum {
    SC_TRAIT_DEVICE,
    SC_TRAIT_COUNTRY,
    SC_TRAIT_LANGUAGE,
    SC_TRAIT_ACCEPT,
    SC_TRAIT_BROWSER, /* with its device */
    SC_TRAIT_MOBILE,
    SC_TRAIT_SAVE_DATA,
    SC_TRAIT_COLOR_SCHEME,
    SC_TRAIT_PLATFORM,
    SC_TRAITS
} sc_trait;

/* The class of a value that is in none. Class 0 is that of a request without the header. */
#define SC_ODD_CLASS UINT8_MAX

/* No one of the hashes is long enough to give away what it stands for. */
typedef struct {
    uint8_t classes[SC_TRAITS];

    /* All but the network are from sc_visitor_fingerprint. */
    uint8_t unusual_headers; /* those that are not the same for all users of a browser */
    uint16_t headers;        /* all that could choose a page */
    uint16_t address;        /* 0 in a stored page */
    uint16_t network;        /* the /24 or /48; 0 if the visitor is unknown */
} sc_visitor;

/* Sets the classes and the network. */
sc_visitor sc_visitor_of(const apr_table_t *request, const char *address);
void sc_visitor_fingerprint(sc_visitor *visitor, const apr_table_t *request, const char *address);

/* A bit for each trait in which the two differ. */
unsigned sc_visitors_differ(const sc_visitor *a, const sc_visitor *b);

/* The first, for a header that has two. SC_TRAITS for one that has none. */
sc_trait sc_trait_of_header(const apr_table_entry_t *field);

/* The header that the request has for it, or the usual one. */
const char *sc_trait_header(sc_trait trait, const apr_table_t *request);

/* Its name among those that a page varies by, such as "~device", and the way back. */
const char *sc_trait_vary_name(sc_trait trait);
sc_trait sc_trait_of_vary_name(const char *name);

const char *sc_class_name(apr_pool_t *pool, sc_trait trait, uint8_t class);

/* A value of the same class that says nothing else of the visitor. */
const char *sc_trait_example(apr_pool_t *pool, sc_trait trait, const char *value);

#endif
