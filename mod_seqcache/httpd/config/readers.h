/* The functions that read directives, in files by topic, and what they share. */
#ifndef SC_HTTPD_CONFIG_READERS_H
#define SC_HTTPD_CONFIG_READERS_H

#include "base/lists.h"
#include "base/text.h"
#include "httpd/config/config.h"

/* Reads the words of a directive. Returns NULL, or a message without the directive's name. */
typedef const char *sc_reader(cmd_parms *cmd, sc_dir_config *config, int count,
                              char *const words[]);

/* The `info` of its command record. */
typedef struct {
    sc_reader *read;
    bool is_global;
    int most_words; /* 0 for any number */
    size_t offset;  /* of the list or switch that it sets, in an sc_dir_config */
} sc_directive;

/* server_directives.c */
sc_reader sc_read_size, sc_read_max_entries, sc_read_pack, sc_read_policy, sc_read_mining,
    sc_read_session, sc_read_state_file, sc_read_redis;

/* key_directives.c */
sc_reader sc_read_names, sc_read_params, sc_read_tokens, sc_read_patterns, sc_read_ignored_cookies,
    sc_read_passed_cookies, sc_read_languages, sc_read_version;

/* page_directives.c */
sc_reader sc_read_enabled, sc_read_switch, sc_read_litespeed, sc_read_esi, sc_read_speculate,
    sc_read_route, sc_read_ttl, sc_read_stale, sc_read_wait, sc_read_prefetch, sc_read_warm,
    sc_read_audit, sc_read_max_object, sc_read_body_end;

/* records_directives.c */
sc_reader sc_read_provides, sc_read_answers, sc_read_slice;

static inline const char *sc_read_options(apr_pool_t *pool, const sc_option *options, int count,
                                          char *const words[], void *target)
{
    const char *problem = NULL;
    for (int i = 0; i < count && problem == NULL; i++) {
        problem = sc_parse_option(pool, options, words[i], target);
    }
    return problem;
}

/* A name of a header or a cookie. */
static inline const char *sc_check_token(apr_pool_t *pool, const char *word)
{
    if (word[0] != '\0' && *ap_scan_http_token(word) == '\0') {
        return NULL;
    }
    return apr_psprintf(
        pool, "bad name '%s': expected letters, digits and !#$%%&'*+-.^_`|~, one name a word",
        word);
}

static inline void *sc_field_of(const cmd_parms *cmd, sc_dir_config *config)
{
    return (char *)config + ((const sc_directive *)cmd->info)->offset;
}

#endif
