/* Lists in the admin handler's answers, as tables. */
#ifndef SC_CLI_ADMIN_TABLES_H
#define SC_CLI_ADMIN_TABLES_H

#include "base/basics.h"
#include "cli/common/output.h"

/* Of the answer to a GET. */
#define SC_LONGEST_LISTING (256 * SC_MIB)

/* A string or a number as text, and anything else as "-". */
const char *sc_cell_text(apr_pool_t *pool, const json_t *value);

/* 0 if it is missing. */
double sc_number_in(const json_t *object, const char *key);

/* As in "1 page" and "2 pages". */
const char *sc_counted(apr_pool_t *pool, double count, const char *noun);

/* A row for each object in `list`. Headings and keys are separated by tabs. A "remedy" must come
 * last, and keeps its line breaks, so that it can be pasted. */
void sc_print_list(apr_pool_t *pool, const json_t *list, const char *alignment,
                   const char *headings, const char *keys);

#endif
