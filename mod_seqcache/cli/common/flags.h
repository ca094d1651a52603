/* A command's flags: one table for reading them and for their help. */
#ifndef SC_CLI_COMMON_FLAGS_H
#define SC_CLI_COMMON_FLAGS_H

#include "base/values.h"

#include <apr_tables.h>
#include <stdio.h>

/* Returns NULL, or what is wrong with `text`. */
typedef const char *sc_flag_reader(apr_pool_t *pool, const char *text, void *field);

typedef struct {
    sc_option option;        /* the name, without dashes, and the field */
    const char *placeholder; /* for the value, in the help; NULL if it takes none */
    const char *help;        /* may have several lines */
    sc_flag_reader *read;    /* NULL to read it as the option's kind */
    bool is_list;            /* values are joined by commas, and read one by one */
    bool takes_pairs;        /* so are any words like NAME=VALUE that follow */
    char letter;             /* of its short form, which the help should name; or 0 */
} sc_flag;

/* Flags that end in one without a name, and where their structure lies within the target. */
typedef struct {
    const sc_flag *flags;
    size_t offset;
} sc_flag_group;

/* Keeps the text in a `const char *`. */
sc_flag_reader sc_flag_read_text;

/* Whether --help or -h is among the words, which end in NULL. */
bool sc_flags_ask_for_help(const char *const *words);

/* Reads `--name value`, `--name=value` and `-n value` wherever they stand before `--`, and adds the
 * other words to `operands`. `groups` ends in one without flags. Returns NULL, or what is wrong. It
 * uses getopt's globals, so only one thread may call it. */
const char *sc_flags_read(apr_pool_t *pool, const sc_flag_group *groups, const char *const *words,
                          void *target, apr_array_header_t *operands);

void sc_flags_describe(const sc_flag_group *groups, FILE *out);

#endif
