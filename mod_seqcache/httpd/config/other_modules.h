/* What the cache must know of the settings of httpd's other modules, which may not be loaded. */
#ifndef SC_HTTPD_CONFIG_OTHER_MODULES_H
#define SC_HTTPD_CONFIG_OTHER_MODULES_H

#include "base/basics.h"
#include "httpd/config/module.h"

/* For the parent, once the configuration is read. */
void sc_other_modules_start(void);

/* mod_session writes a request's session only once. These take it back to before that. The copy is
 * NULL where there is none. */
struct sc_session_copy *sc_session_copy(request_rec *r);
void sc_session_restore(const struct sc_session_copy *copy);

/* The response header whose value mod_session puts into the session, or NULL. */
const char *sc_session_header(const request_rec *r);

/* The paths of the .htaccess files that httpd has read for a request and for those that led to it.
 */
apr_array_header_t *sc_htaccess_files(const request_rec *r);

/* The sc_parts that a rewrite, a condition or a hook in Lua may read, by the words that the
 * configuration has. It reads the .htaccess files again. */
unsigned sc_parts_that_rules_read(const request_rec *r);

#endif
