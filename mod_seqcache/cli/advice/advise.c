/* seqcache advise: its flags, and the order of its steps. */
#include "cli/advice/advice.h"
#include "cli/input/feed.h"

#include <apr_strings.h>

typedef struct {
    bool html;
    double pack_ratio;
    sc_input_settings input;
} advise_settings;

static const sc_flag flags[] = {
    {.option = {.name = "html", .offset = offsetof(advise_settings, html)},
     .help = "print a report with plots, and the configuration in it"},
    {.option = {0}}};

static const sc_flag_group groups[] = {{flags, 0},
                                       {sc_pack_ratio_flags, offsetof(advise_settings, pack_ratio)},
                                       {sc_input_flags, offsetof(advise_settings, input)},
                                       {0}};

static void *make_settings(apr_pool_t *pool)
{
    return apr_pmemdup(pool, &(advise_settings){.pack_ratio = 1}, sizeof(advise_settings));
}

static sc_exit run_advise(apr_pool_t *pool, void *given, const apr_array_header_t *paths)
{
    const advise_settings *settings = given;
    sc_advice advice = {.traffic = sc_traffic_make(pool), .pack_ratio = settings->pack_ratio};
    sc_consumer consumer = {sc_advise_command.name, true, sc_traffic_add, advice.traffic};
    sc_exit status = sc_feed(pool, &settings->input, paths, &consumer);
    if (status != SC_EXIT_DONE) {
        return status;
    }
    if (advice.traffic->left_out > 0) {
        sc_say(pool,
               apr_psprintf(pool, "the advice rests on the first %d requests, which are enough",
                            advice.traffic->requests->nelts));
    }
    sc_advise_locations(pool, &advice);
    sc_advise_parameters(pool, &advice);
    if (advice.locations->nelts > 0 && !sc_advise_settings(pool, &advice)) {
        return sc_fail(pool, "memory is short: give it a shorter log");
    }
    if (settings->html) {
        sc_advice_print_html(pool, &advice, stdout);
    } else {
        fputs(sc_advice_config(pool, &advice), stdout);
    }
    return SC_EXIT_DONE;
}

const sc_command sc_advise_command = {
    .name = "advise",
    .summary = "a configuration to start from, and what it would save",
    .operands = "FILE...",
    .description =
        "Prints a configuration for the site in the logs, with its reasons as comments.\n"
        "Check that its locations are the same for all anonymous visitors.\n\n" SC_FEED_DESCRIPTION,
    .flags = groups,
    .make_settings = make_settings,
    .run = run_advise};
