/* The seqcache command: chooses a subcommand, and sees that its output arrived. */
#include "cli/admin/audit.h"
#include "cli/admin/entries.h"
#include "cli/admin/explain.h"
#include "cli/admin/purge.h"
#include "cli/admin/stats.h"
#include "cli/admin/tune.h"
#include "cli/admin/warm.h"
#include "cli/advice/advice.h"
#include "cli/mine/mine.h"
#include "cli/replay/replay.h"

#include <apr_general.h>
#include <apr_strings.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const sc_command *const commands[] = {
    &sc_advise_command,  &sc_replay_command, &sc_mine_command,  &sc_stats_command,
    &sc_entries_command, &sc_audit_command,  &sc_purge_command, &sc_warm_command,
    &sc_explain_command, &sc_tune_command};

static void describe_program(FILE *out)
{
    fputs("Usage: " SC_PROGRAM " COMMAND [OPTION...] [FILE...|URL...]\n\n"
          "Shows from access logs what mod_seqcache would do for a site, and looks into,\n"
          "purges, warms or tunes a running cache.\n\n"
          "Commands:\n",
          out);
    for (size_t i = 0; i < SC_COUNT(commands); i++) {
        fprintf(out, "  %-11s%s\n", commands[i]->name, commands[i]->summary);
    }
    fputs("\nOptions:\n"
          "  --help     show this text, or after a command its own\n"
          "  --version  show the version\n",
          out);
}

static void describe_command(const sc_command *command)
{
    printf("Usage: " SC_PROGRAM " %s [OPTION...] %s\n\n%s\nOptions:\n", command->name,
           command->operands, command->description);
    sc_flags_describe(command->flags, stdout);
}

static const sc_command *find_command(const char *name)
{
    for (size_t i = 0; name != NULL && i < SC_COUNT(commands); i++) {
        if (strcmp(name, commands[i]->name) == 0) {
            return commands[i];
        }
    }
    return NULL;
}

static sc_exit run_command(apr_pool_t *pool, const sc_command *command, const char *const *words)
{
    if (sc_flags_ask_for_help(words)) {
        describe_command(command);
        return SC_EXIT_DONE;
    }
    void *settings = command->make_settings(pool);
    apr_array_header_t *operands = apr_array_make(pool, 1, sizeof(const char *));
    const char *problem = sc_flags_read(pool, command->flags, words, settings, operands);
    return problem != NULL ? sc_fail_usage(pool, command->name, problem)
                           : command->run(pool, settings, operands);
}

static sc_exit reject_command(apr_pool_t *pool, const char *word)
{
    const char *names = commands[0]->name;
    for (size_t i = 1; i < SC_COUNT(commands); i++) {
        names = apr_pstrcat(pool, names, i + 1 == SC_COUNT(commands) ? " or " : ", ",
                            commands[i]->name, NULL);
    }
    return sc_fail_usage(pool, NULL,
                         apr_psprintf(pool, "unknown %s '%s': expected the command %s",
                                      word[0] == '-' ? "option" : "command", word, names));
}

static sc_exit dispatch(apr_pool_t *pool, const char *const *words)
{
    if (words[0] == NULL) {
        describe_program(stderr);
        return SC_EXIT_MISUSED;
    }
    const sc_command *command = find_command(words[0]);
    if (command != NULL) {
        return run_command(pool, command, words + 1);
    }
    if (strcmp(words[0], "--version") == 0) {
        puts(SC_PROGRAM " " PACKAGE_VERSION);
    } else if (strcmp(words[0], "help") != 0 && !sc_flags_ask_for_help(words)) {
        return reject_command(pool, words[0]);
    } else if ((command = find_command(words[1])) != NULL) {
        describe_command(command);
    } else {
        describe_program(stdout);
    }
    return SC_EXIT_DONE;
}

static sc_exit flush_output(apr_pool_t *pool)
{
    if (fflush(stdout) == 0 && !ferror(stdout)) {
        return SC_EXIT_DONE;
    }
    return sc_fail(pool, apr_pstrcat(pool, "cannot write the output: ", strerror(errno), NULL));
}

static int run_out_of_memory(int status)
{
    fputs(SC_PROGRAM ": memory is short\n", stderr);
    _Exit(SC_EXIT_FAILED);
}

int main(int count, const char *const words[])
{
    apr_pool_t *pool;
    if (apr_initialize() != APR_SUCCESS ||
        apr_pool_create_ex(&pool, NULL, run_out_of_memory, NULL) != APR_SUCCESS) {
        return run_out_of_memory(APR_ENOMEM);
    }
    sc_exit status = dispatch(pool, words + (count > 0));
    if (status == SC_EXIT_DONE) {
        status = flush_output(pool);
    }
    apr_terminate();
    return (int)status;
}
