/* Turns steps into the model: the work of the maintenance process. */
#ifndef SC_LEARN_MINER_H
#define SC_LEARN_MINER_H

#include "base/values.h"
#include "learn/kctpg.h"
#include "learn/model.h"
#include "store/store.h"

/* How often the ring is drained. A visitor's next click is seconds away. */
#define SC_MINER_PERIOD (100 * SC_MILLISECOND)

typedef struct {
    sc_time interval;
    uint32_t depth; /* the farthest TG(d) */
    uint32_t k;     /* of the KCTPG; 0 for the depth */
    double noise;
    uint32_t support;
    double confidence;
    sc_time half_life; /* 0 for no decay */
    sc_time session_timeout;
    sc_rule_reading reading;
} sc_mining;

extern const sc_mining sc_mining_defaults;
extern const sc_option sc_mining_options[];

/* Known pages drawn at random for each request, as examples of pages that were not asked for. */
#define SC_CONTRAST_SAMPLES 2

/* The half of a policy that runs beside the miner. Either function may be NULL. */
typedef struct {
    void *state;

    /* Sees a page's terms as they were just before a request, for it or for another. */
    void (*observe)(void *state, const sc_page_terms *page, bool was_asked_for);

    void (*end_round)(void *state, sc_time now);
} sc_trainer;

/* Hears of each step of a run once it is learned. */
typedef struct {
    void *state;
    void (*hear)(void *state, const sc_step *step, sc_time now);
} sc_step_listener;

typedef struct {
    sc_model *model;
    sc_mining settings;
    const sc_store *store; /* these three may be left unset */
    sc_trainer trainer;
    sc_step_listener listener;
    sc_random random;
    uint32_t weights; /* that the trainer has had in this run */
    sc_sheet *sheet;
    sc_edge_list *tpg;             /* TPG(1) without its noise, by node */
    bool is_current[SC_MAX_NODES]; /* whether that node's list is; decay changes none */
    uint64_t imports;              /* as of the last table */
    double *kctpg;                 /* working room */
} sc_miner;

sc_miner *sc_miner_make(apr_pool_t *pool, sc_model *model, const sc_mining *settings);

/* Drains the ring, and mines if the interval has passed. Call it every SC_MINER_PERIOD. */
void sc_miner_run(sc_miner *miner, sc_time now);

/* Whether a run at `now` would begin an interval. */
bool sc_miner_is_due(const sc_miner *miner, sc_time now);

/* The parts of sc_miner_run, for a caller that shares the model with nobody. */
void sc_miner_learn(sc_miner *miner, const sc_step *step);
void sc_miner_publish(sc_miner *miner);

/* The KCTPG of the first `nodes` nodes. Valid until the miner's next call. */
const double *sc_miner_kctpg(sc_miner *miner, uint32_t nodes);

#endif
