/* What a worker tells the planner about a page that may be fetched. */
#ifndef SC_PREFETCH_NOTICE_H
#define SC_PREFETCH_NOTICE_H

#include "base/values.h"

/* A page whose order is longer is refreshed by visitors' own requests. */
#define SC_MAX_ORDER_LENGTH 432

typedef enum {
    SC_BY_BOTH,
    SC_BY_RULES,   /* pages that open sessions will probably ask for next */
    SC_BY_REFRESH, /* popular pages that are about to expire */
} sc_prefetch_source;

typedef struct {
    double confidence;
    double budget; /* a share */
    uint32_t rate; /* fetches a second; 0 for a page that only browsers fetch ahead */
    uint32_t by;   /* an sc_prefetch_source */
} sc_prefetch_rules;

/* What replaces the rules of every location. A value that no rule can have replaces nothing. */
typedef struct {
    bool is_on;
    sc_prefetch_rules rules;
} sc_prefetch_tuning;

extern const sc_prefetch_tuning sc_prefetch_untuned;

sc_prefetch_rules sc_prefetch_tune(const sc_prefetch_tuning *tuning, sc_prefetch_rules rules);

extern const char *const sc_prefetch_sources[];
extern const sc_prefetch_rules sc_prefetch_defaults;
extern const sc_option sc_prefetch_options[];

typedef enum {
    SC_NOTICE_MADE,    /* for a visitor, and could be stored */
    SC_NOTICE_FETCHED, /* the same, for the maintenance process */
    SC_NOTICE_STALE,   /* it was served stale, and should be refreshed */
} sc_notice_kind;

typedef struct {
    sc_time made_at, fresh_until;
    sc_prefetch_rules rules;
    uint32_t page, group, route;
    uint32_t cost, size;
    uint16_t order_length;
} sc_page_facts;

typedef struct {
    sc_page_facts facts;
    uint8_t kind; /* an sc_notice_kind */
    char order[SC_MAX_ORDER_LENGTH];
} sc_notice;

#endif
